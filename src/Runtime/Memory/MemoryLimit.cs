using System.Text.RegularExpressions;
using TaskSolver.Runtime.Cluster;

namespace TaskSolver.Runtime.Memory;

/// <summary>A limit on the resident memory of this process, and perhaps of others.</summary>
/// <param name="Name">The limit and its size, in words that follow "is free".</param>
/// <param name="Group">Identifies the limit: the processes of a machine that share it have the same text.</param>
/// <param name="Used">What is taken and cannot be reclaimed. Null if only the processes themselves can tell.</param>
internal sealed record MemoryLimit(string Name, string Group, double Bytes, double? Used)
{
    /// <summary>Version 1 of control groups writes "no limit" as a number near 2^63.</summary>
    private const double Unlimited = 1e18;

    private static readonly GroupFiles Version1 = new("memory.limit_in_bytes", "memory.usage_in_bytes", "total_");
    private static readonly GroupFiles Version2 = new("memory.max", "memory.current", "");

    /// <summary>The limits of Slurm, of this process's control group and its parents, and of the machine.</summary>
    /// <param name="root">The folder that holds <c>proc</c> and <c>sys</c>.</param>
    public static List<MemoryLimit> Read(Func<string, string?> variable, string root = "/") =>
        [.. Slurm.MemoryLimits(variable), .. OfControlGroups(root), OfMachine(root)];

    private static MemoryLimit OfMachine(string root)
    {
        string[] lines = Lines(Path.Join(root, "proc/meminfo"));

        // On other systems, the collector's threshold is nine tenths of the machine's memory, whatever the limit of its heap.
        double total = 1024 * Entry(lines, "MemTotal:") ?? (GC.GetGCMemoryInfo().HighMemoryLoadThresholdBytes / 0.9);
        return new($"of the machine's {Figures.Memory(total)}", "machine", total, total - (1024 * Entry(lines, "MemAvailable:")));
    }

    private static IEnumerable<MemoryLimit> OfControlGroups(string root)
    {
        string[][] mounts = Array.ConvertAll(Lines(Path.Join(root, "proc/self/mountinfo")), line => line.Split(' '));
        foreach (string line in Lines(Path.Join(root, "proc/self/cgroup")))
        {
            if (line.Split(':', 3) is not [_, string controllers, string own] || !(controllers == "" || HasMemory(controllers)))
                continue;
            var files = controllers == "" ? Version2 : Version1;
            foreach (string[] mount in mounts)
            {
                if (mount is not [_, _, _, string mountRoot, string mountPoint, .., string type, _, string options]
                    || !(files == Version2 ? type == "cgroup2" : type == "cgroup" && HasMemory(options)))
                    continue;

                // A container's mount shows only the groups from its own downwards. The kernel writes a space as \040.
                string top = Regex.Unescape(mountRoot).TrimEnd('/'), folder = Path.Join(root, Regex.Unescape(mountPoint));
                for (string group = own.TrimEnd('/') + "/"; group.StartsWith(top + "/", StringComparison.Ordinal); group = Parent(group))
                {
                    if (OfGroup(folder + group[top.Length..], group[..^1], files) is { } limit)
                        yield return limit;
                }
            }
        }

        static bool HasMemory(string list) => list.Split(',').Contains("memory");

        static string Parent(string group) => group[..(group[..^1].LastIndexOf('/') + 1)];
    }

    private static MemoryLimit? OfGroup(string folder, string group, GroupFiles files)
    {
        if (Number(Lines(folder + files.Limit).FirstOrDefault()) is not (< Unlimited and double bytes))
            return null;

        // The kernel drops cached files before it ends a process.
        string[] statistics = Lines(folder + "memory.stat");
        double cached = (Entry(statistics, files.Prefix + "active_file") ?? 0) + (Entry(statistics, files.Prefix + "inactive_file") ?? 0);
        string name = group == ""
            ? $"the container's limit of {Figures.Memory(bytes)}"
            : $"the limit of {Figures.Memory(bytes)} on the control group {group}";
        return new($"under {name} ({files.Limit})", name, bytes, Number(Lines(folder + files.Usage).FirstOrDefault()) - cached);
    }

    private static double? Entry(string[] lines, string key) => Number(lines
        .Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries))
        .FirstOrDefault(words => words.Length > 1 && words[0] == key)?[1]);

    private static double? Number(string? text) => ulong.TryParse(text, CultureInfo.InvariantCulture, out ulong number) ? number : null;

    private static string[] Lines(string path)
    {
        try
        {
            return File.Exists(path) ? File.ReadAllLines(path) : [];
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // A limit that is hidden from the process must not keep it from running.
            return [];
        }
    }

    /// <param name="Prefix">The prefix of the entries in <c>memory.stat</c> that include the groups below.</param>
    private sealed record GroupFiles(string Limit, string Usage, string Prefix);
}
