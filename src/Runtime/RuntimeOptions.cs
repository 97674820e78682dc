using TaskSolver.Runtime.Cluster;
using TaskSolver.Runtime.Devices;

namespace TaskSolver.Runtime;

/// <summary>How a <see cref="TaskRuntime"/> runs its graphs. No option but a device changes a result, and that only by rounding.</summary>
public sealed record RuntimeOptions
{
    /// <summary>The number of worker threads, 1 to 4,096. The default is one for each core.</summary>
    [Option("Worker threads", Default = "one for each core")]
    public int? Workers { get; init; }

    /// <summary>The number of subdomain actors, 1 to 65,536. The default is one for each worker, or beyond 8 for each cache.</summary>
    [Option("Actors that own the tiles", Default = "one for each worker; beyond 8, by the caches")]
    public int? Subdomains { get; init; }

    /// <summary>The first subdomain's share of the tiles, above 0 and below 1. By default, all subdomains have the same.</summary>
    [Option("The first subdomain's share of the tiles, for an unbalanced partition", Placeholder = "SHARE", Default = "an even share")]
    public double? Skew { get; init; }

    /// <summary>Whether to hold each worker to one processor, and each subdomain's memory to its NUMA node. Linux only.</summary>
    [Option("Hold each worker to a processor, and memory to its owner's NUMA node; Linux only")]
    public bool Pin { get; init; }

    /// <summary>The scheduler, which must serve no other runtime at the same time. The default is <c>dataflow</c>.</summary>
    public IScheduler? Scheduler { get; init; }

    /// <summary>Which kinds are deferred.</summary>
    public Placement Placement { get; init; } = Placement.Hybrid;

    /// <summary>Where the tasks that have a device kernel run.</summary>
    public DeviceChoice Device { get; init; }

    /// <summary>The names of the kinds that go to the <see cref="Device"/>. By default, all do that have a device kernel.</summary>
    public IReadOnlyCollection<string>? Offload { get; init; }

    /// <summary>Whether to fail a task that touches data which it did not declare. It slows a run down.</summary>
    [Option("Fail a task that touches data it did not declare; slow")]
    public bool Check { get; init; }

    /// <summary>Whether to keep a record of every task in memory, for <see cref="TaskRuntime.WriteTrace"/>.</summary>
    /// <remarks><see cref="TraceFile"/> streams the records to disk instead.</remarks>
    public bool Trace { get; init; }

    /// <summary>How long no task may finish before <see cref="OnStall"/> is called: positive, or infinite for never.</summary>
    public TimeSpan StallTime { get; init; } = TimeSpan.FromSeconds(10);

    /// <summary>
    /// Gets the list of what is running and what waits, once for each stall. The default prints it to standard error.
    /// The run goes on, since a long kernel looks the same as a stuck one; cancel it to give up.
    /// It is called on the thread that started the run, and cannot use the runtime.
    /// </summary>
    public Action<string> OnStall { get; init; } = report => Console.Error.WriteLine(report);

    /// <summary>The other processes that run the same graphs, if any.</summary>
    internal ILink? Link { get; init; }

    /// <summary>Opens the device, if that is not to be found by asking the drivers.</summary>
    internal Func<DeviceChoice, DeviceStream?>? OpenDevice { get; init; }
}
