using System.Runtime.ExceptionServices;

namespace TaskSolver.Runtime.Execution;

/// <summary>The worker threads and the one run that they share. The caller's thread starts the run and then only watches it.</summary>
internal sealed class WorkerPool : IDisposable
{
    private const int WatchMilliseconds = 50;
    private const int GraceMilliseconds = 600;
    private const int PollMicroseconds = 300;
    private const int StackBytes = 8 << 20;

    private readonly Worker[] workers;
    private readonly Thread[] threads;
    private readonly IScheduler scheduler;
    private readonly RunContext context;
    private Padded<int> remaining;
    private Exception? failure;
    private volatile bool stopping;

    public WorkerPool(int count, IScheduler scheduler, Subdomains actors, Pinning? pinning, bool checks)
    {
        this.scheduler = scheduler;
        Actors = actors;
        Pinning = pinning;
        context = new RunContext(this, pinning, actors.Own);
        Idle = new IdleWorkers(count);

        // With more workers than cores, a polling worker takes the core from a busy one.
        PollTicks = count > Environment.ProcessorCount ? 0 : Stopwatch.Frequency * PollMicroseconds / 1_000_000;
        workers = [.. Enumerable.Range(0, count).Select(index => new Worker(this, index, scheduler, checks))];
        threads = [.. workers.Select(worker =>
            new Thread(worker.Serve, StackBytes) { IsBackground = true, Name = $"worker {worker.Index}" })];
        StartThreads();
    }

    public Subdomains Actors { get; }

    /// <summary>How long no task may finish before <see cref="OnStall"/> gets a report.</summary>
    public required TimeSpan StallTime { get; init; }

    public required Action<string> OnStall { get; init; }

    /// <summary>Null with one process.</summary>
    public IArrivals? Arrivals { get; set; }

    public IdleWorkers Idle { get; }

    public Pinning? Pinning { get; }

    public IReadOnlyList<Worker> Members => workers;

    /// <summary>The nodes that a device has finished in the current run, if there is a device.</summary>
    public FinishedLog? DeviceFinished { get; set; }

    /// <summary>How long an idle worker polls before it sleeps.</summary>
    public long PollTicks { get; }

    /// <summary>The graph of the current run.</summary>
    public CompiledGraph Graph { get; private set; } = null!;

    public bool IsRecording { get; private set; }

    /// <summary>Whether every run is timed for <see cref="Split"/>, at two readings of the clock for each task.</summary>
    public bool SplitsTime { get; set; }

    /// <summary>Whether the workers keep their clocks in the current run.</summary>
    public bool IsTimed { get; private set; }

    /// <summary>Where the current run puts each node's time, if anywhere.</summary>
    public long[]? Ticks { get; private set; }

    public long RunStart { get; private set; }

    /// <summary>Where the workers' time went in the latest run, if it was timed and finished.</summary>
    public TimeSplit Split { get; private set; }

    public bool IsStopping => stopping;

    public bool IsOver => stopping || Volatile.Read(ref remaining.Value) == 0;

    /// <summary>Whether a cancelled run was left with a kernel still running. Its memory must then never be freed.</summary>
    public bool IsAbandoned { get; private set; }

    public void CountDown(int finished)
    {
        if (finished > 0)
            Interlocked.Add(ref remaining.Value, -finished);
    }

    /// <summary>Stops the run. The first cause wins.</summary>
    public void Fail(Exception cause)
    {
        Interlocked.CompareExchange(ref failure, cause, null);
        stopping = true;
        Arrivals?.Stop();
    }

    public void Run(CompiledGraph graph, bool records, long[]? ticks, CancellationToken cancellation)
    {
        Graph = graph;
        (IsRecording, Ticks, Split) = (records, ticks, default);
        IsTimed = IsRecording || ticks is not null || SplitsTime;
        cancellation.ThrowIfCancellationRequested();
        remaining.Value = graph.Nodes.Length;
        failure = null;
        stopping = false;
        foreach (var worker in workers)
            worker.Reset(graph.Nodes.Length);

        RunStart = Stopwatch.GetTimestamp();
        try
        {
            // Disposal waits for a callback in progress, so a late cancellation cannot reach the next run.
            using var registration = cancellation.UnsafeRegister(
                static (pool, token) => ((WorkerPool)pool!).Fail(new OperationCanceledException(token)), this);
            long preparation = Start();
            Watch(cancellation);
            for (long wall = Stopwatch.GetTimestamp() - RunStart, worker = 0; IsTimed && worker < workers.Length; worker++)
                Split += workers[worker].Clock.Split(wall, preparation);
        }
        catch
        {
            // Whatever ended the watch, an interrupted thread included, workers may still be in the run.
            stopping = IsAbandoned = true;
            throw;
        }
        finally
        {
            Arrivals?.Close();
        }

        // A cancellation that stopped nothing came too late, and the caller has a whole result.
        if (failure is OperationCanceledException && CountFinished() == graph.Nodes.Length)
            return;
        if (failure is null && remaining.Value > 0)
        {
            string headline = $"The graph '{graph.Name}' cannot finish: {scheduler.Name} gives no worker its ready tasks.";
            failure = new StallException(Describe(headline));
        }

        if (failure is null && remaining.Value < 0)
            failure = new StallException($"The graph '{graph.Name}' has no result: {scheduler.Name} handed out a task more than once.");
        if (failure is null)
            return;
        graph.Counters.Rewind();
        ExceptionDispatchInfo.Throw(failure);
    }

    public void Dispose()
    {
        Idle.EndWorkers();
        if (IsAbandoned)
            return;
        foreach (var thread in threads)
            thread.Join();
        foreach (var worker in workers)
            worker.Dispose();
        Idle.Dispose();
    }

    private void StartThreads()
    {
        int started = 0;
        try
        {
            // UnsafeStart keeps the creator's activity and other async-local values off the workers.
            for (; started < threads.Length; started++)
                threads[started].UnsafeStart();
        }
        catch (OutOfMemoryException error)
        {
            Idle.EndWorkers();
            throw new InputException($"the system refused to start {threads.Length} workers, after {started}.", error) { Key = "workers" };
        }
    }

    /// <summary>Starts the run, and returns the ticks that the scheduler took to prepare it.</summary>
    private long Start()
    {
        long preparation = 0;
        Idle.TakeToken();
        try
        {
            context.HoldWakeUps();
            scheduler.Start(context);
            preparation = Stopwatch.GetTimestamp() - RunStart;
            foreach (int start in scheduler.TracksDependencies ? [] : Graph.Starts)
                scheduler.Ready(start, -1, workerIsFree: false);
            context.ReleaseWakeUps();
            Arrivals?.Open();
        }
        catch (Exception error)
        {
            Fail(error);
        }

        Idle.ReturnToken();
        return preparation;
    }

    // Time is counted in waits, not read from a clock, so that a suspended process is not taken for a stalled one.
    private void Watch(CancellationToken cancellation)
    {
        long finished = -1, quiet = 0, sinceCancelled = 0;
        double stall = StallTime == Timeout.InfiniteTimeSpan ? double.PositiveInfinity : StallTime.TotalMilliseconds;
        while (!Idle.WaitForLastToken(WatchMilliseconds))
        {
            if (cancellation.IsCancellationRequested && (sinceCancelled += WatchMilliseconds) >= GraceMilliseconds)
                throw new OperationCanceledException(Describe("The run was cancelled, but a kernel has not returned."), cancellation);

            long now = CountFinished();
            quiet = now == finished ? quiet + WatchMilliseconds : 0;
            finished = now;
            if (quiet >= stall && quiet - WatchMilliseconds < stall)
                ReportStall();
        }
    }

    private long CountFinished()
    {
        long count = DeviceFinished?.Count ?? 0;
        foreach (var worker in workers)
            count += worker.Finished.Count;
        return count;
    }

    private void ReportStall()
    {
        try
        {
            string seconds = StallTime.TotalSeconds.ToString(CultureInfo.InvariantCulture);
            OnStall(Describe($"No task of the graph '{Graph.Name}' has finished for {seconds} s."));
        }
        catch (Exception error)
        {
            Fail(error);
        }
    }

    private string Describe(string headline)
    {
        bool[] finished = new bool[Graph.Nodes.Length];
        foreach (var log in workers.Select(worker => worker.Finished).Append(DeviceFinished).OfType<FinishedLog>())
        {
            foreach (int node in log.Nodes)
                finished[node] = true;
        }

        return StallReport.Describe(headline, Graph, workers, node => finished[node]);
    }
}
