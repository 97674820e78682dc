namespace TaskSolver.Runtime;

/// <summary>Worker threads, subdomain actors and a scheduler, which hold fields and run graphs on them.</summary>
public sealed class TaskRuntime : IDisposable
{
    internal const int MostWorkers = 4096;
    internal const int MostSubdomains = 65536;

    private readonly Lock turn = new();
    private readonly Subdomains actors;
    private readonly WorkerPool pool;
    private readonly OrderedDictionary<string, long> executed = [];
    private bool disposed;

    /// <summary>Starts the workers, which sleep until there is work, and the actors.</summary>
    /// <exception cref="InputException">An option is out of range.</exception>
    public TaskRuntime(RuntimeOptions? options = null)
    {
        Options = options ?? new RuntimeOptions();
        var scheduler = Options.Scheduler ?? new DataflowScheduler();
        SchedulerName = scheduler.Name;
        Workers = Math.Min(InRange("workers", Options.Workers ?? Environment.ProcessorCount, MostWorkers), scheduler.MaxWorkers);
        Subdomains = InRange("subdomains", Options.Subdomains ?? Workers, MostSubdomains);
        actors = new Subdomains(Subdomains);
        pool = new WorkerPool(Workers, scheduler, actors, Options);
        Recorder = new TraceRecorder(pool.Members, Options.Trace);
    }

    /// <summary>The number of worker threads.</summary>
    public int Workers { get; }

    /// <summary>The number of subdomain actors.</summary>
    public int Subdomains { get; }

    /// <summary>The number of tasks of each kind in the runs that have finished.</summary>
    public IReadOnlyDictionary<string, long> ExecutedTasks
    {
        get
        {
            lock (executed)
                return new OrderedDictionary<string, long>(executed);
        }
    }

    internal RuntimeOptions Options { get; }

    internal string SchedulerName { get; }

    internal TraceRecorder Recorder { get; }

    /// <summary>Makes <paramref name="count"/> tiles and deals them to the subdomains.</summary>
    /// <param name="level">The multigrid level that traces give the tiles.</param>
    public Tiling CreateTiles(int count, int level = 0)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(count);
        return new Tiling(this, count, level);
    }

    /// <summary>Has the owners allocate a zeroed block of <paramref name="length"/> values for each tile.</summary>
    public Field<T> Allocate<T>(string name, Tiling tiles, int length)
        where T : unmanaged => Allocate<T>(name, tiles, _ => length);

    /// <summary>Has the owners allocate a zeroed block for each tile, with a length that depends on the tile.</summary>
    public Field<T> Allocate<T>(string name, Tiling tiles, Func<Tile, int> length)
        where T : unmanaged
    {
        if (tiles.Runtime != this)
            throw new ArgumentException("The tiles belong to another runtime.", nameof(tiles));
        var field = new Field<T>(name, tiles, length);
        using (TakeTurn())
            actors.Allocate(field.Blocks);
        return field;
    }

    /// <summary>Infers the dependencies of the tasks listed so far, and fixes their placement.</summary>
    public CompiledGraph Compile(GraphBuilder graph, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(graph);
        return GraphCompiler.Compile(this, graph, cancellation);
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
        if (!Options.Trace)
            throw new InvalidOperationException("Nothing was recorded: set RuntimeOptions.Trace to write a trace.");
        RefuseKernels();
        lock (turn)
            ChromeTraceWriter.Write(this, path);
    }

    /// <summary>Ends the workers and the actors, and frees every field.</summary>
    public void Dispose()
    {
        RefuseKernels();
        lock (turn)
        {
            if (disposed)
                return;
            disposed = true;
            pool.Dispose();
            if (!pool.IsAbandoned)
                actors.Dispose();
        }
    }

    internal void Free(IEnumerable<Block> blocks)
    {
        RefuseKernels();
        lock (turn)
        {
            if (!disposed && !pool.IsAbandoned)
                actors.Free(blocks);
        }
    }

    internal void Run(CompiledGraph graph, CancellationToken cancellation)
    {
        using var scope = TakeTurn();
        cancellation.ThrowIfCancellationRequested();
        actors.AwaitStart();
        int number = Recorder.BeginRun(graph);
        try
        {
            pool.Run(graph, number, cancellation);
        }
        catch (Exception error)
        {
            Recorder.EndRun(number, pool.IsAbandoned ? Outcome.Abandoned : error is OperationCanceledException ? Outcome.Cancelled : Outcome.Failed(error));
            throw;
        }

        Recorder.EndRun(number, Outcome.Finished);
        lock (executed)
        {
            foreach (var (kind, count) in graph.KindCounts)
                executed[kind] = executed.GetValueOrDefault(kind) + count;
        }
    }

    private static int InRange(string key, int value, int most) =>
        value >= 1 && value <= most ? value : throw new InputException($"{key} must be from 1 to {most}, not {value}.") { Key = key };

    private Lock.Scope TakeTurn()
    {
        RefuseKernels();
        var scope = turn.EnterScope();
        if (!disposed && !pool.IsAbandoned)
            return scope;
        scope.Dispose();
        ObjectDisposedException.ThrowIf(disposed, this);
        throw new InvalidOperationException("A kernel of a cancelled run did not return, so this runtime cannot be used again.");
    }

    private void RefuseKernels()
    {
        if (Worker.Current?.Pool == pool)
            throw new InvalidOperationException("A kernel cannot run graphs, allocate or dispose on its own runtime.");
    }
}
