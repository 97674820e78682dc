using System.Text.RegularExpressions;
using TaskSolver.Runtime.Memory;

namespace TaskSolver.Runtime.Cluster;

/// <summary>Reads a task's place in its job step, and its memory, from the variables that <c>srun</c> sets.</summary>
internal static partial class Slurm
{
    // Below the ports that Linux hands out by itself.
    private const int LowestPort = 20000, Ports = 12000, StepsInJob = 7;

    public static ClusterOptions? Read(Func<string, string?> variable)
    {
        if (Number(variable, "SLURM_PROCID") is not { } rank
            || Number(variable, "SLURM_STEP_NUM_TASKS", "SLURM_NTASKS") is not { } processes)
            return null;
        var (name, hosts) = Find(variable, "SLURM_STEP_NODELIST", "SLURM_JOB_NODELIST")
            ?? throw new InputException("SLURM_PROCID is set, but neither SLURM_STEP_NODELIST nor SLURM_JOB_NODELIST is.");
        string first = FirstHost(hosts) ?? throw new InputException($"{name} is not a list of hosts: '{hosts}'.");

        // Jobs and steps can share a host.
        long step = (long.TryParse(variable("SLURM_STEP_ID"), CultureInfo.InvariantCulture, out long id) ? Math.Max(id, 0) : 0) % Ports;
        long port = LowestPort + ((((long)(Number(variable, "SLURM_JOB_ID") ?? 0) * StepsInJob) + step) % Ports);
        bool hasOneHost = first == hosts;
        return new ClusterOptions { Rank = rank, Processes = processes, First = $"{(hasOneHost ? "127.0.0.1" : first)}:{port}" };
    }

    /// <summary>What <c>--mem</c> or <c>--mem-per-cpu</c> gives the job on this node. A size of 0 asks for all of the node's.</summary>
    public static IEnumerable<MemoryLimit> MemoryLimits(Func<string, string?> variable)
    {
        string job = $"Slurm's job {variable("SLURM_JOB_ID")}";
        if (Bytes("SLURM_MEM_PER_NODE") is > 0 and var perNode)
            yield return new($"under Slurm's limit of {Figures.Memory(perNode)} (SLURM_MEM_PER_NODE)", job, perNode, null);
        if (Bytes("SLURM_MEM_PER_CPU") is not (> 0 and var perCpu))
            yield break;

        // Where only a task's processors are known, each task has their memory to itself.
        int? ofNode = Number(variable, "SLURM_CPUS_ON_NODE");
        int cpus = Math.Max(1, ofNode ?? Number(variable, "SLURM_CPUS_PER_TASK") ?? Environment.ProcessorCount);
        yield return new($"under Slurm's limit of {Figures.Memory(cpus * perCpu)} (SLURM_MEM_PER_CPU times {cpus})",
            $"{job}, CPUs of {(ofNode is null ? variable("SLURM_PROCID") : "the node")}", cpus * perCpu, null);

        double Bytes(string name) => Find(variable, name) is not var (_, text) ? 0
            : SizeWithUnit().Match(text) is { Success: true, Groups: [_, var number, var unit] }
            ? double.Parse(number.Value, CultureInfo.InvariantCulture)
                * Math.Pow(1024, 1 + "KMGT".IndexOf(unit.Length == 0 ? "M" : unit.Value, StringComparison.OrdinalIgnoreCase))
            : throw new InputException($"{name} is not a size in megabytes: '{text}'.");
    }

    /// <summary>The first of a list such as <c>n[01-04,07],gpu3</c>, or null if it is malformed.</summary>
    public static string? FirstHost(string hosts) =>
        FirstOfList().Match(hosts) is { Success: true } first ? Range().Replace(first.Value, "$1") : null;

    private static (string Name, string Text)? Find(Func<string, string?> variable, params string[] names) =>
        Array.Find(names, name => !string.IsNullOrWhiteSpace(variable(name))) is { } set ? (set, variable(set)!.Trim()) : null;

    private static int? Number(Func<string, string?> variable, params string[] names) => Find(variable, names) is not var (set, text) ? null
        : int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int number) ? number
        : throw new InputException($"{set} is not a whole number: '{text}'.");

    [GeneratedRegex(@"^([0-9]+)(?:([KMGTkmgt])[Bb]?)?\z")]
    private static partial Regex SizeWithUnit();

    [GeneratedRegex(@"^(?:[A-Za-z0-9._-]|\[[0-9]+(?:[-,][0-9]+)*\])+(?=,|\z)")]
    private static partial Regex FirstOfList();

    [GeneratedRegex(@"\[([0-9]+)[^\]]*\]")]
    private static partial Regex Range();
}
