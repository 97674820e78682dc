namespace TaskSolver.Runtime;

/// <summary>The machine and the strategy to simulate. Times are seconds, and bandwidths are bytes a second.</summary>
public sealed record SimulationOptions
{
    /// <summary>The number of workers, accelerators included: 1 to 4,096. The default is one for each core of this machine.</summary>
    public int? Workers { get; init; }

    /// <summary>The scheduler, which must serve nothing else at the same time. The default is <c>dataflow</c>.</summary>
    public IScheduler? Scheduler { get; init; }

    /// <summary>Which kinds are deferred. The kinds of graph files and patterns are all heavy.</summary>
    public Placement Placement { get; init; } = Placement.Hybrid;

    /// <summary>The number of subdomains, 1 to 65,536. The default is one for each worker.</summary>
    public int? Subdomains { get; init; }

    /// <inheritdoc cref="RuntimeOptions.Skew"/>
    public double? Skew { get; init; }

    /// <summary>What a worker loses before each task. The default is measured from a trace's gaps, and is 0 for other graphs.</summary>
    public double? Overhead { get; init; }

    /// <summary>The machines that hold the workers. The default is one, or with a <see cref="Network"/> one for each worker.</summary>
    public int? Nodes { get; init; }

    /// <summary>The link between any two nodes. By default, communication is free.</summary>
    public SimulatedLink? Network { get; init; }

    /// <summary>The rate at which a node's memory serves all its workers together. By default there is no limit.</summary>
    public double? MemoryBandwidth { get; init; }

    /// <summary>How many of the last workers drive an accelerator.</summary>
    public int Accelerators { get; init; }

    /// <summary>How many times faster an accelerator runs the <see cref="AcceleratedKinds"/>.</summary>
    public double AcceleratorSpeedup { get; init; } = 10;

    /// <summary>The kinds that gain from an accelerator; by default the heavy ones. The others run there as on any worker.</summary>
    public IReadOnlyList<string>? AcceleratedKinds { get; init; }

    /// <summary>The link between an accelerator and its node. By default, transfers are free.</summary>
    public SimulatedLink? AcceleratorLink { get; init; }

    /// <summary>Whether to keep the schedule, to be written as a trace.</summary>
    public bool Trace { get; init; }

    /// <summary>Whether subdomains exchange messages as in the runtime, even if the graph is no trace.</summary>
    internal bool UsesMessages { get; init; }
}

/// <summary>A connection over which data takes a latency, in seconds, plus its size over a bandwidth, in bytes a second.</summary>
public sealed record SimulatedLink(double Latency = 0, double? Bandwidth = null)
{
    internal double SecondsFor(double bytes) => Latency + (bytes / Bandwidth ?? 0);
}
