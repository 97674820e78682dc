namespace TaskSolver.Runtime.Analysis;

/// <summary>Where the simulated workers are, how fast they run, and what moving data between them costs.</summary>
internal sealed class SimulatedMachine
{
    private readonly SimulationOptions options;
    private readonly HashSet<string>? accelerated;

    public SimulatedMachine(TaskGraph graph, SimulationOptions options, IScheduler scheduler)
    {
        this.options = options;
        int asked = options.Workers ?? Environment.ProcessorCount;
        Verify(options, asked);
        Workers = Math.Clamp(scheduler.MaxWorkers, 1, asked);
        Accelerators = Math.Min(options.Accelerators, Workers - 1);
        Nodes = Math.Min(options.Nodes ?? (options.Network is null ? 1 : Workers), Workers);
        Subdomains = options.Subdomains ?? Workers;
        TaskRuntime.VerifySkew(options.Skew, Subdomains);
        Overheads = options.Overhead is { } given ? new Overheads(given, given, 0) : graph.Source.Overheads;
        accelerated = options.AcceleratedKinds?.ToHashSet();
        if (accelerated?.Except(graph.KindNames).FirstOrDefault() is { } unknown)
            throw new InputException(Spelling.Unknown("task kind", unknown, graph.KindNames)) { Key = "accelerate" };
    }

    public int Workers { get; }

    public int Accelerators { get; }

    public int Nodes { get; }

    public int Subdomains { get; }

    public Overheads Overheads { get; }

    public double? MemoryBandwidth => options.MemoryBandwidth;

    public bool HasLinks => options.Network is not null || options.AcceleratorLink is not null;

    public int NodeOf(int worker) => (int)((long)worker * Nodes / Workers);

    public bool IsAccelerator(int worker) => worker >= Workers - Accelerators;

    public double CostOn(int worker, TaskKind kind, double cost) =>
        IsAccelerator(worker) && (accelerated?.Contains(kind.Name) ?? kind.IsHeavy) ? cost / options.AcceleratorSpeedup : cost;

    public double Transfer(int from, int to, double bytes)
    {
        if (from == to || !HasLinks)
            return 0;
        int hops = (IsAccelerator(from) ? 1 : 0) + (IsAccelerator(to) ? 1 : 0);
        return NetworkTransfer(from, to, bytes) + (hops * options.AcceleratorLink?.SecondsFor(bytes) ?? 0);
    }

    public double NetworkTransfer(int from, int to, double bytes) =>
        options.Network is { } network && NodeOf(from) != NodeOf(to) ? network.SecondsFor(bytes) : 0;

    private static void Verify(SimulationOptions options, int workers)
    {
        Ranges.Verify("workers", workers, 1, TaskRuntime.MostWorkers);
        Ranges.Verify("subdomains", options.Subdomains, 1, TaskRuntime.MostSubdomains);
        Ranges.Verify("nodes", options.Nodes, 1, TaskRuntime.MostWorkers);
        Ranges.Verify("overhead", options.Overhead, 0);
        Ranges.Verify("latency", options.Network?.Latency, 0);
        Ranges.Verify("bandwidth", options.Network?.Bandwidth, Ranges.Least);
        Ranges.Verify("memory-bandwidth", options.MemoryBandwidth, Ranges.Least);
        Ranges.Verify("accelerators", options.Accelerators, 0, TaskRuntime.MostWorkers);
        Ranges.Verify("accelerator-speedup", options.AcceleratorSpeedup, Ranges.Least);
        Ranges.Verify("accelerator-latency", options.AcceleratorLink?.Latency, 0);
        Ranges.Verify("accelerator-bandwidth", options.AcceleratorLink?.Bandwidth, Ranges.Least);
        if (options.Accelerators >= workers)
            throw new InputException($"accelerators count as workers, so there must be fewer than {workers}.") { Key = "accelerators" };
    }
}
