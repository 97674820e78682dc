using TaskSolver.Runtime.Cluster;
using TaskSolver.Runtime.Devices;
using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime;

/// <summary>Worker threads, subdomain actors and a scheduler, which hold fields and run graphs on them.</summary>
public sealed partial class TaskRuntime : IDisposable, IFieldHost
{
    internal const int MostWorkers = 4096;
    internal const int MostSubdomains = 65536;
    private const int LockPollMilliseconds = 50;

    /// <summary>Held during the scheduler's run, an allocation and disposal, so that these never overlap.</summary>
    private readonly Lock runLock = new();
    private readonly Subdomains actors;
    private readonly WorkerPool pool;
    private readonly IScheduler scheduler;
    private readonly CostLearner learner;
    private readonly ParcelArrivals? arrivals;
    private bool disposed, isSchedulerTaken;

    /// <summary>Starts the workers, which sleep until there is work. The actors start with the first tiles.</summary>
    /// <exception cref="InputException">An option is out of range, or the device is missing or unusable.</exception>
    public TaskRuntime(RuntimeOptions? options = null)
    {
        Options = options ?? new RuntimeOptions();
        scheduler = Options.Scheduler ?? new DataflowScheduler();
        SchedulerName = scheduler.Name;
        Workers = Math.Min(Refusals.Within(Options.Workers ?? Environment.ProcessorCount, 1, MostWorkers, "workers"), scheduler.MaxWorkers);
        if (Options.Subdomains is { } subdomains)
            Refusals.Within(subdomains, 1, MostSubdomains, "subdomains");
        if (Options.StallTime <= TimeSpan.Zero && Options.StallTime != Timeout.InfiniteTimeSpan)
            throw new InputException($"the stall time must be positive or infinite, not {Options.StallTime}.");
        learner = new CostLearner(scheduler, Options.Placement, Workers);
        var topology = Options.Pin ? Topology.Read() : null;
        Peers = new Peers(Options.Link);
        Fields = Peers.Count > 1 ? new FieldDirectory() : null;
        Device = Options.Device == DeviceChoice.Cpu ? null : Offloader.Open(Options, scheduler, Peers.Rank, Peers.Count);
        SharesWorkers = scheduler is DataflowScheduler && Device is null && Peers.Count == 1;
        Flows = new OpenFlows(this);
        try
        {
            bool offloadsAll = Device is { Scheduler.Shares: false } && Options.Offload is null;
            var steering = Device?.Scheduler ?? scheduler;
            int suggested = Options is { Subdomains: null, Skew: null } && HomeWorkers.CanShareSubdomains(steering, Options.Placement)
                ? HomeWorkers.SharedSubdomains(Workers, () => topology ?? Topology.TryRead())
                : Workers;
            Partition = new Partition(Peers, Workers, Device is not null, offloadsAll, Options.Subdomains, suggested, topology);
            VerifySkew(Options.Skew, Subdomains);
            actors = new Subdomains(Partition.Own);
            var pinning = topology is null ? null : new Pinning(Partition.OwnProcessors(topology), Partition.Own);
            pool = new WorkerPool(Workers, steering, actors, pinning, Options.Check)
            {
                StallTime = Options.StallTime,
                OnStall = Options.OnStall,
                Dealer = HomeWorkers.DealerOf(steering, Options.Placement, Partition.Own.Count, Workers),
                LearnsOrders = SharesWorkers && !Options.Check && Options.Placement != Placement.Immediate
                    && Workers <= Environment.ProcessorCount,
            };
            pool.Arrivals = arrivals = Peers.Count > 1 ? new ParcelArrivals(Peers, pool, steering) : null;
            Device?.StartDriver(pool);
        }
        catch
        {
            Device?.Dispose();
            actors?.Dispose();
            throw;
        }

        Recorder = new TraceRecorder(this, pool.Members);
        Counts = new RuntimeCounts(pool);
    }

    /// <summary>The number of worker threads of this process.</summary>
    public int Workers { get; }

    /// <summary>The number of subdomain actors of all processes.</summary>
    public int Subdomains => Partition.Subdomains;

    /// <summary>The number of processes that the runtime spans.</summary>
    public int Processes => Peers.Count;

    /// <summary>This one's number among them, from 0.</summary>
    public int Process => Peers.Rank;

    /// <summary>For each pair of processes that has exchanged data in the runs that have finished, how much.</summary>
    public IReadOnlyList<LinkUsage> Links => Totals.Links;

    /// <summary>The number of tasks of each kind in the runs that have finished, on all processes.</summary>
    public IReadOnlyDictionary<string, long> ExecutedTasks => Totals.Tasks;

    /// <summary>What this process's device has done so far. Null if it has none.</summary>
    public DeviceUsage? DeviceUsage => Device?.Usage;

    internal RuntimeOptions Options { get; }

    internal Peers Peers { get; }

    /// <summary>Null with one process. Use it under the run lock.</summary>
    internal FieldDirectory? Fields { get; }

    internal Partition Partition { get; }

    internal Offloader? Device { get; }

    /// <summary>Whether every task that can run on a device does, on all processes. Solvers then shape their tasks for it.</summary>
    internal bool OffloadsAll => Partition.OffloadsAll;

    internal string SchedulerName { get; }

    internal TraceRecorder Recorder { get; }

    internal RuntimeCounts Counts { get; }

    internal WorkerPool Pool => pool;

    internal RunTotals Totals { get; } = new();

    internal RunGate Gate { get; } = new();

    internal OpenFlows Flows { get; }

    /// <summary>Whether a graph may run as a flow to save waiting. Any other scheduler was chosen so that it sees the runs.</summary>
    internal bool SharesWorkers { get; }

    /// <inheritdoc cref="WorkerPool.SplitsTime"/>
    internal bool SplitsTime
    {
        get => pool.SplitsTime;
        set => pool.SplitsTime = value;
    }

    /// <summary>Where the workers' time went, summed over the timed runs that finished; see <see cref="SplitsTime"/>.</summary>
    internal TimeSplit TimeSplit { get; private set; }

    /// <summary>If set, it adds up the times of the graphs that are compiled from then on.</summary>
    internal KernelProfile? Profile { get; set; }

    /// <summary>The tasks that workers have stolen from each other, under a scheduler that steals.</summary>
    internal long Steals => (scheduler as QueuePerWorkerScheduler)?.Steals ?? 0;

    /// <inheritdoc cref="CostLearner.DeferredKinds"/>
    internal IReadOnlyList<string>? DeferredKinds =>
        Device is null ? learner.DeferredKinds : learner.DeferredKinds?.Where(kind => kind != DeviceSegment.Kind.Name).ToList();

    /// <summary>Makes <paramref name="count"/> tiles and deals them to the subdomains.</summary>
    /// <param name="level">The multigrid level that traces give the tiles, 0 to 65,535.</param>
    public Tiling CreateTiles(int count, int level = 0) => CreateTiles(count, level, Processes);

    /// <summary>Makes a tile for each weight, and deals them so that the subdomains get runs of nearly equal weight.</summary>
    /// <param name="weights">The work of each tile, in any unit. All processes must give the same.</param>
    /// <inheritdoc cref="CreateTiles(int, int)" path="/param"/>
    public Tiling CreateTiles(IReadOnlyList<double> weights, int level = 0)
    {
        ArgumentNullException.ThrowIfNull(weights);
        ArgumentOutOfRangeException.ThrowIfNegative(level);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(level, TraceFormat.DeepestLevel);
        actors.BeginToStart();
        return weights.All(weight => weight >= 0) && weights.Sum() is > 0 and < double.PositiveInfinity
            ? new Tiling(this, weights, level, Subdomains, Options.Skew)
            : throw new ArgumentException("The weights must have a positive, finite sum, and none can be negative.", nameof(weights));
    }

    /// <summary>Makes tiles of equal weight on no more than the first <paramref name="processes"/> processes.</summary>
    internal Tiling CreateTiles(int count, int level, int processes)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(count);
        ArgumentOutOfRangeException.ThrowIfNegative(level);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(level, TraceFormat.DeepestLevel);
        actors.BeginToStart();
        int subdomains = Partition.FirstSubdomainOf(Math.Clamp(processes, 1, Processes));
        return new Tiling(this, count, level, subdomains, subdomains > 1 ? Options.Skew : null);
    }

    /// <summary>Has the owners allocate a zeroed block of <paramref name="length"/> values for each tile.</summary>
    /// <param name="replicated">Whether each run gives all processes what it has written, so that all can read it afterwards.</param>
    public Field<T> Allocate<T>(string name, Tiling tiles, int length, bool replicated = false)
        where T : unmanaged => Allocate<T>(name, tiles, _ => length, replicated);

    /// <summary>Has the owners allocate a zeroed block for each tile, with a length that depends on the tile.</summary>
    /// <inheritdoc cref="Allocate{T}(string, Tiling, int, bool)" path="/param"/>
    public Field<T> Allocate<T>(string name, Tiling tiles, Func<Tile, int> length, bool replicated = false)
        where T : unmanaged
    {
        if (tiles.Runtime != this)
            throw new ArgumentException("The tiles belong to another runtime.", nameof(tiles));
        var field = new Field<T>(name, tiles, length, replicated);
        using var held = EnterRunLock(CancellationToken.None);
        try
        {
            actors.Allocate(field.Blocks);
            pool.Pinning?.TouchFirst(field.Blocks.Where(block => block.Tile.IsLocal));
            foreach (var block in replicated ? field.Blocks : [])
                actors.AllocateCopy(block);
            Fields?.Add(name, field.Blocks);
            return field;
        }
        catch (OutOfMemoryException)
        {
            // The caller gets no field to dispose, and earlier subdomains hold their parts.
            actors.Free(field.Blocks);
            throw;
        }
    }

    /// <summary>Infers the dependencies of the tasks listed so far, and fixes their placement.</summary>
    /// <exception cref="InputException">The device has too little memory for the tasks.</exception>
    /// <exception cref="TaskFailedException">A task's device kernel does not compile, or breaks its declaration.</exception>
    public CompiledGraph Compile(GraphBuilder graph, CancellationToken cancellation = default) => Compile(graph, null, cancellation);

    /// <param name="helpers">If given, a large graph is listed and compiled in runs of their own, by tasks of this kind.</param>
    internal CompiledGraph Compile(GraphBuilder graph, TaskKind? helpers, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(graph);
        graph.IsInUse = true;
        var workers = helpers is null || Processes > 1 || Device is not null
            ? null
            : new GraphWorkers(helpers, (steps, token) => Compile(steps, token).Run(token));
        bool withDetails = Device is not null || Profile is not null;
        if (Processes == 1 || !GraphSplitter.ListsInParts(graph.Tasks))
        {
            graph.Tasks.FillReserved(withDetails, workers, cancellation);
            GraphCompiler.RefuseForeign(this, graph.Tasks);
        }

        var part = Processes > 1 ? Split(graph, withDetails, cancellation) : null;
        var own = part?.Tasks ?? SharedUpdates.Expand(graph.Tasks);
        if (scheduler.TracksDependencies)
            part?.KeepShipmentsInOrder();
        var compiler = new GraphCompiler(own, Options.Placement, Device is null ? null : Device.Offloads);
        var compiled = compiler.Compile(graph.Name, cancellation, workers);
        var onDevice = Device is null ? null : Admit(compiled, compiler.Offloaded, cancellation);
        var runner = new GraphRunner(this, compiled, part, onDevice);
        (compiled.Runner, compiled.AsyncRunner) = (runner.Run, runner.RunAsync);
        if (onDevice?.Segmented is { } segmented)
            compiled.Preload = token => Preload(segmented, token);
        part?.Bind(compiled, awaitsArrivals: !pool.Scheduler.TracksDependencies);
        Profile?.Register(compiled, onDevice is null ? null : onDevice.TrafficOf);
        return compiled;
    }

    /// <summary>Opens a stream, whose tasks start while later ones are still being submitted. They stay within this process.</summary>
    /// <param name="name">The name of its runs in traces.</param>
    /// <param name="window">
    /// How far the submitted tasks may be ahead of the oldest unfinished one, 1 to 2²⁸. It bounds the memory, and how far the runtime
    /// can look for work.
    /// </param>
    public TaskStream OpenStream(string name = "stream", int window = TaskStream.DefaultWindow, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(name);
        ObjectDisposedException.ThrowIf(Flows.IsClosed, this);
        return new TaskStream(this, name, Refusals.Within(window, 1, TaskStream.LargestWindow, nameof(window)), cancellation);
    }

    /// <summary>
    /// Writes every run so far as Chrome Trace Event JSON, compressed if the name ends in <c>.gz</c>.
    /// It waits for a run in progress, and also works after a run has stopped early or the runtime is disposed.
    /// </summary>
    /// <exception cref="InvalidOperationException"><see cref="RuntimeOptions.Trace"/> is not set.</exception>
    /// <exception cref="IOException">The file could not be written. An earlier file of that name is intact.</exception>
    public void WriteTrace(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        TraceWriter.Write(Recorded(), path);
    }

    /// <summary>Waits for the runs in progress, ends the workers and the actors, and frees every field.</summary>
    public void Dispose()
    {
        RefuseReentry();
        Flows.Close();
        lock (runLock)
        {
            if (disposed)
                return;
            TryRecover();
            disposed = true;
            Counts.Close();
            pool.Dispose();
            if (pool.IsAbandoned)
                return;
            Device?.Dispose();
            actors.Dispose();
        }
    }

    /// <summary>Every run so far. It waits for a run in progress.</summary>
    internal RecordedTrace Recorded()
    {
        if (!Options.Trace)
            throw new InvalidOperationException("Nothing was recorded: set RuntimeOptions.Trace to keep a trace.");
        RefuseReentry();
        lock (runLock)
            return Recorder.Recorded();
    }

    internal void WithRecorder(Action<TraceRecorder> use)
    {
        RefuseReentry();
        lock (runLock)
            use(Recorder);
    }

    /// <summary>Adds to any trace the value that the latest run has left in a series, which reports plot on a logarithmic scale.</summary>
    /// <param name="series">Its name, which must be none of the keys that docs/reference/trace-format.md lists for events.</param>
    /// <param name="iteration">One that is no higher than the last begins a new line of the plot.</param>
    internal void RecordSample(string series, int iteration, double value)
    {
        lock (runLock)
        {
            if (Recorder.IsWanted)
                Recorder.AddSample(series, iteration, value);
        }
    }

    /// <summary>Adds an image to any trace, in place of an earlier one of that name. All processes draw it together.</summary>
    internal void RecordImage(string name, Func<TraceImage> draw) => WithRecorder(recorder =>
    {
        if (Peers.Broadcast($"draw the {name}", recorder.IsWanted))
            recorder.AddImage(name, draw());
    });

    int IFieldHost.ProcessOf(int subdomain) => Partition.ProcessOf(subdomain);

    T[] IFieldHost.Share<T>(string purpose, T[] values) => Peers.Share(purpose, values);

    void IFieldHost.Free(IEnumerable<Block> blocks)
    {
        RefuseReentry();

        // Streams do not pass the gate.
        if (blocks.Any(block => block.IsStreamed))
            Flows.AwaitSubmitted();
        var claim = new DataClaim(() => blocks.Select(block => new Access(block, AccessMode.Write)));
        Gate.Enter(claim, CancellationToken.None);
        try
        {
            using var held = runLock.EnterScope();
            if (disposed || !TryRecover())
                return;
            Device?.Release(blocks);
            Fields?.Remove(blocks);
            actors.Free(blocks);
        }
        finally
        {
            Gate.Leave(claim);
        }
    }

    internal static void VerifySkew(double? skew, int subdomains)
    {
        if (skew is not (null or (> 0 and < 1)))
            throw new InputException(FormattableString.Invariant($"the skew must be above 0 and below 1, not {skew}.")) { Key = "skew" };
        if (skew is not null && subdomains < 2)
            throw new InputException("a skew needs at least two subdomains.") { Key = "skew" };
    }

    /// <summary>Notes that a stream uses the block, if it may. It would not bring the values from a device or another process.</summary>
    internal bool TryStream(Block block) =>
        block.Runtime == this && block.Mirror is null && Processes == 1 && (block.IsStreamed || (block.IsStreamed = true));

    /// <summary>Cuts out this process's part of a graph, and makes room for the copies that it needs.</summary>
    private GraphPart Split(GraphBuilder graph, bool withDetails, CancellationToken cancellation)
    {
        using var held = EnterRunLock(cancellation);
        var part = new GraphSplitter(this, graph, cancellation).Split(withDetails);
        foreach (var (block, _) in part.Tasks.Uses(part.Tasks.Count))
            actors.AllocateCopy((Block)block);
        return part;
    }

    private DeviceGraph Admit(CompiledGraph graph, Dictionary<int, TaskDeclaration> tasks, CancellationToken cancellation)
    {
        using var held = EnterRunLock(cancellation);
        return Device!.Admit(graph, tasks.Values, cancellation);
    }

    /// <summary>Listeners of the spans or the metrics run here, and may throw.</summary>
    private void EndRun(CompiledGraph graph, Outcome outcome, long start)
    {
        try
        {
            Counts.EndRun(graph.Name, outcome, start);
        }
        finally
        {
            Recorder.EndRun(outcome, Device?.EndRun());
        }
    }

    private readonly ref struct HeldLock(Lock held)
    {
        public void Dispose() => held.Exit();
    }
}
