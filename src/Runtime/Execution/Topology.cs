namespace TaskSolver.Runtime.Execution;

/// <summary>The processors that this process may use, as Linux describes them.</summary>
internal sealed class Topology(IReadOnlyList<Topology.Processor> processors)
{
    private const string MaskKey = "Cpus_allowed_list:";

    /// <summary>The same for two processes that may use the same processors.</summary>
    public ulong Fingerprint => processors.Aggregate(1UL, (hash, processor) => unchecked((hash * 8209) + (ulong)processor.Number));

    /// <summary>The number of groups of processors that share both a last-level cache and a memory node.</summary>
    public int Caches => processors.DistinctBy(processor => (processor.Node, processor.Cache)).Count();

    /// <inheritdoc cref="TryRead"/>
    public static Topology Read(string root = "/") =>
        TryRead(root) ?? throw new InputException("workers can be pinned only on Linux, with /proc mounted.") { Key = "pin" };

    /// <param name="root">The folder that holds <c>proc</c> and <c>sys</c>.</param>
    public static Topology? TryRead(string root = "/")
    {
        string status = Path.Combine(root, "proc/self/status"), system = Path.Combine(root, "sys/devices/system");
        string? mask = File.Exists(status)
            ? Array.Find(File.ReadAllLines(status), line => line.StartsWith(MaskKey, StringComparison.Ordinal))
            : null;
        if (mask is null)
            return null;

        // A kernel without NUMA, or a container, may lack these files. There is then one node and cache, and each processor is a core.
        int[] allowed = ParseList(mask[MaskKey.Length..]);
        if (ReadList($"{system}/cpu/online") is [_, ..] online)
            allowed = [.. allowed.Intersect(online)];
        var nodeOf = ReadList($"{system}/node/online")
            .SelectMany(node => ReadList($"{system}/node/node{node}/cpulist").Select(cpu => (cpu, node)))
            .DistinctBy(entry => entry.cpu).ToDictionary();
        return new Topology([.. allowed.Select(cpu => new Processor(cpu, nodeOf.GetValueOrDefault(cpu),
            ReadList($"{system}/cpu/cpu{cpu}/topology/thread_siblings_list")
                .Count(sibling => sibling < cpu && allowed.Contains(sibling)),
            ReadList($"{system}/cpu/cpu{cpu}/cache/index3/shared_cpu_list").FirstOrDefault()))]);
    }

    /// <summary>A processor for each worker: whole cores first, spread evenly over the nodes, and numbered cache by cache.</summary>
    public Processor[] Assign(int workers)
    {
        Processor[] chosen = [.. processors.GroupBy(processor => (processor.Node, processor.Thread))
            .SelectMany(peers => peers.Index())
            .OrderBy(entry => (entry.Item.Thread, entry.Index, entry.Item.Node)).Select(entry => entry.Item)
            .Take(workers).OrderBy(processor => (processor.Node, processor.Cache, processor.Thread, processor.Number))];
        return [.. Enumerable.Range(0, workers).Select(worker => chosen[(long)worker * chosen.Length / workers])];
    }

    private static int[] ReadList(string path) => File.Exists(path) ? ParseList(File.ReadAllText(path)) : [];

    /// <summary>Reads the kernel's form, such as <c>0-3,8</c>.</summary>
    private static int[] ParseList(string text) =>
        [.. text.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
            .Select(range => Array.ConvertAll(range.Split('-'), end => int.Parse(end, CultureInfo.InvariantCulture)))
            .SelectMany(ends => Enumerable.Range(ends[0], ends[^1] - ends[0] + 1))];

    /// <param name="Thread">0 for the first usable hardware thread of its core.</param>
    /// <param name="Cache">The first processor that shares its last-level cache.</param>
    public readonly record struct Processor(int Number, int Node, int Thread, int Cache);
}
