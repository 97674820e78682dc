using System.Globalization;
using System.Text.RegularExpressions;

namespace TaskSolver.Runtime.Clustering;

/// <summary>Reads a task's place in its job step from the variables that <c>srun</c> sets.</summary>
internal static partial class Slurm
{
    // Below the ports that Linux hands out by itself.
    private const int LowestPort = 20000, Ports = 12000, StepsInJob = 7;

    public static ClusterOptions? Read(Func<string, string?> variable)
    {
        if (Number("SLURM_PROCID") is not { } rank || Number("SLURM_STEP_NUM_TASKS", "SLURM_NTASKS") is not { } processes)
            return null;
        var (name, hosts) = Find("SLURM_STEP_NODELIST", "SLURM_JOB_NODELIST")
            ?? throw new InputException("SLURM_PROCID is set, but neither SLURM_STEP_NODELIST nor SLURM_JOB_NODELIST is.");
        string first = FirstHost(hosts) ?? throw new InputException($"{name} is not a list of hosts: '{hosts}'.");

        // Jobs and steps can share a host.
        long step = (long.TryParse(variable("SLURM_STEP_ID"), CultureInfo.InvariantCulture, out long id) ? Math.Max(id, 0) : 0) % Ports;
        long port = LowestPort + ((((long)(Number("SLURM_JOB_ID") ?? 0) * StepsInJob) + step) % Ports);
        bool hasOneHost = first == hosts;
        return new ClusterOptions { Rank = rank, Processes = processes, First = $"{(hasOneHost ? "127.0.0.1" : first)}:{port}" };

        (string Name, string Text)? Find(params string[] names) =>
            Array.Find(names, name => !string.IsNullOrWhiteSpace(variable(name))) is { } set ? (set, variable(set)!.Trim()) : null;

        int? Number(params string[] names) => Find(names) is not var (set, text) ? null
            : int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int number) ? number
            : throw new InputException($"{set} is not a whole number: '{text}'.");
    }

    /// <summary>The first of a list such as <c>n[01-04,07],gpu3</c>, or null if it is malformed.</summary>
    public static string? FirstHost(string hosts) =>
        Leader().Match(hosts) is { Success: true } leader ? Range().Replace(leader.Value, "$1") : null;

    [GeneratedRegex(@"^(?:[A-Za-z0-9._-]|\[[0-9]+(?:[-,][0-9]+)*\])+(?=,|\z)")]
    private static partial Regex Leader();

    [GeneratedRegex(@"\[([0-9]+)[^\]]*\]")]
    private static partial Regex Range();
}
