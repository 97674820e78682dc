using System.Runtime.ExceptionServices;

namespace TaskSolver.Runtime.Execution;

/// <summary>
/// The worker threads, and the one run that the scheduler steers. The caller's thread starts it and then only watches it.
/// </summary>
internal sealed class WorkerPool : Job, IDisposable
{
    public const int WatchMilliseconds = 50;
    private const int GraceMilliseconds = 600;
    private const int PollMicroseconds = 300;
    private const int StackBytes = 8 << 20;

    private readonly Worker[] workers;
    private readonly Thread[] threads;
    private readonly RunContext context;
    private Padded<int> remaining;

    public WorkerPool(int count, IScheduler scheduler, Subdomains actors, Pinning? pinning, bool checks)
    {
        (Scheduler, Actors, Pinning, Checks) = (scheduler, actors, pinning, checks);
        context = new RunContext(this, pinning, actors.Own);
        Idle = new IdleWorkers(count);
        Flows = new FlowQueue(Idle);

        // With more workers than cores, a polling worker takes the core from a busy one.
        PollTicks = count > Environment.ProcessorCount ? 0 : Poll.Ticks(PollMicroseconds);
        workers = [.. Enumerable.Range(0, count).Select(index => new Worker(this, index))];
        threads = [.. workers.Select(worker =>
            new Thread(worker.Serve, StackBytes) { IsBackground = true, Name = $"worker {worker.Index}" })];
        StartThreads();
    }

    public IScheduler Scheduler { get; }

    /// <summary>Whether kernels run under an <see cref="AccessChecker"/>.</summary>
    public bool Checks { get; }

    public FlowQueue Flows { get; }

    /// <summary>Whether a graph may get a <see cref="LearnedOrder"/>.</summary>
    public bool LearnsOrders { get; init; }

    /// <summary>The scheduler, if workers share a subdomain and it deals that subdomain's immediate tasks among them.</summary>
    public QueuePerWorkerScheduler? Dealer { get; init; }

    /// <summary>The order that the current run began with, if any.</summary>
    public LearnedOrder? Order { get; private set; }

    public Subdomains Actors { get; }

    /// <summary>How long no task may finish before <see cref="OnStall"/> gets a report.</summary>
    public required TimeSpan StallTime { get; init; }

    public required Action<string> OnStall { get; init; }

    /// <summary>Null with one process.</summary>
    public IArrivals? Arrivals { get; set; }

    /// <summary>Whether a task may be recorded in several parts. The records of several processes are joined task by task.</summary>
    public bool SplitsTasks => Arrivals is null;

    public IdleWorkers Idle { get; }

    public Pinning? Pinning { get; }

    public Worker[] Members => workers;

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

    public bool IsOver => IsStopping || Volatile.Read(ref remaining.Value) == 0;

    /// <summary>Whether a cancelled run was left with a kernel still running. Its memory must not be freed meanwhile.</summary>
    public bool IsAbandoned { get; private set; }

    public void CountDown(int finished)
    {
        if (finished > 0)
            Interlocked.Add(ref remaining.Value, -finished);
    }

    public override void Fail(Exception cause)
    {
        base.Fail(cause);
        Arrivals?.Stop();
    }

    public override bool TryRunNested(Worker worker) => worker.TryRunNested();

    /// <summary>Ends the abandonment if the kernel has returned since, and says whether the pool can be used.</summary>
    public bool TryRecover()
    {
        if (!IsAbandoned || !Idle.WaitForLastToken(0))
            return !IsAbandoned;
        Graph.Counters.Rewind();
        foreach (var worker in workers)
            _ = (worker.Records.Take(), worker.BusySpans.Take(), worker.TakeFault(), worker.TakeSplitTasks());
        IsAbandoned = false;
        return true;
    }

    public void Run(CompiledGraph graph, bool records, long[]? ticks, CancellationToken cancellation)
    {
        Graph = graph;
        (IsRecording, Ticks, Split) = (records, ticks, default);
        IsTimed = IsRecording || ticks is not null || SplitsTime;
        cancellation.ThrowIfCancellationRequested();
        remaining.Value = graph.Nodes.Length;
        Restart();
        var learner = LearnsOrders && !IsTimed && !graph.HasPriorities ? graph.Learner ??= new OrderLearner() : null;
        Order = learner?.Next(graph, context);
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
        catch (Exception error)
        {
            // Whatever ended the watch, an interrupted thread included, workers may still be in the run.
            base.Fail(error);
            IsAbandoned = true;
            throw;
        }
        finally
        {
            Arrivals?.Close();
        }

        // A cancellation that stopped nothing came too late, and the caller has a whole result.
        var failure = Failure;
        if (failure is OperationCanceledException && CountFinished() == graph.Nodes.Length)
            return;
        if (failure is null && remaining.Value > 0)
        {
            string headline = $"The graph '{graph.Name}' cannot finish: {Scheduler.Name} gives no worker its ready tasks.";
            failure = new StallException(Describe(headline));
        }

        if (failure is null && remaining.Value < 0)
            failure = new StallException($"The graph '{graph.Name}' has no result: {Scheduler.Name} handed out a task more than once.");
        if (failure is null)
        {
            learner?.Observe(Stopwatch.GetTimestamp() - RunStart, hadOrder: Order is not null);
            return;
        }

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
            Scheduler.Start(context);
            preparation = Stopwatch.GetTimestamp() - RunStart;
            if (Order is not null)
                WakeAll();
            else if (!Scheduler.TracksDependencies)
                ReadyStarts();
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

    private void WakeAll()
    {
        for (int worker = 0; worker < workers.Length; worker++)
            context.Wake(worker);
    }

    private void ReadyStarts()
    {
        foreach (int start in Graph.Counters.Starts)
            Scheduler.Ready(start, -1, workerIsFree: false);
    }

    private void Watch(CancellationToken cancellation)
    {
        var watch = new StallWatch(this);
        for (int sinceCancelled = 0; !Idle.WaitForLastToken(WatchMilliseconds);)
        {
            if (IsOver)
                Idle.CancelCalls();
            if (cancellation.IsCancellationRequested && (sinceCancelled += WatchMilliseconds) >= GraceMilliseconds)
                throw new OperationCanceledException(Describe("The run was cancelled, but a kernel has not returned."), cancellation);
            if (watch.HasJustStalled(CountFinished()))
                watch.Report(this, $"the graph '{Graph.Name}'", Describe);
        }
    }

    private long CountFinished()
    {
        long count = DeviceFinished?.Count ?? 0;
        foreach (var worker in workers)
            count += worker.Finished.Count;
        return count;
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
