using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime.Devices;

/// <summary>Runs a runtime's tasks on its device. It owns the device's stream, its buffer and the thread that feeds it.</summary>
/// <remarks>The caller of any method except <see cref="Reclaim"/> must hold the runtime's run lock.</remarks>
internal sealed class Offloader : IDisposable
{
    private readonly HashSet<string>? kinds;
    private readonly Lock gate = new();
    private readonly SubmissionQueue submissions;
    private readonly DeviceBufferLayout layout;
    private readonly DeviceAccounts accounts;
    private readonly DeviceTask deviceTask;
    private WorkerPool pool = null!;
    private Batcher batcher = null!;
    private volatile bool isRunning;

    private Offloader(DeviceStream stream, IScheduler scheduler, RuntimeOptions options)
    {
        Stream = stream;
        kinds = options.Offload?.ToHashSet();
        submissions = new SubmissionQueue(stream);
        layout = new DeviceBufferLayout(Reclaim, stream, submissions);
        accounts = new DeviceAccounts(stream.Info);
        deviceTask = new DeviceTask(stream, layout);
        Scheduler = new DeviceScheduler(scheduler, submissions, accounts);
        submissions.Completed += OnCompleted;
    }

    public DeviceStream Stream { get; }

    /// <summary>What the workers use in place of the chosen scheduler.</summary>
    public DeviceScheduler Scheduler { get; }

    /// <summary>The nodes that have finished on the device in the current run.</summary>
    public FinishedLog Finished { get; } = new();

    public DeviceUsage Usage => accounts.Usage(Stream.Kernels.CompileTime, layout.MostBytes);

    /// <summary>Null if <see cref="DeviceChoice.Auto"/> finds no GPU.</summary>
    public static Offloader? Open(RuntimeOptions options, IScheduler scheduler, int rank)
    {
        if (!Enum.IsDefined(options.Device))
            throw new InputException($"there is no device {options.Device}.") { Key = "device" };
        var stream = options.OpenDevice is { } open ? open(options.Device) : DeviceFinder.Open(options.Device, rank);
        return stream is null ? null : new Offloader(stream, scheduler, options);
    }

    public void StartDriver(WorkerPool workers)
    {
        (pool, workers.DeviceFinished) = (workers, Finished);
        batcher = new Batcher(pool, Scheduler, submissions, layout, deviceTask);
        Scheduler.Driver = new DeviceDriver(pool, batcher, submissions, Scheduler);
    }

    /// <remarks>A device cannot reach regions or reductions, so a task that declares one stays on the CPU.</remarks>
    public bool Offloads(TaskDeclaration task) => task.Details?.DeviceForm is not null && (kinds?.Contains(task.Kind.Name) ?? true)
        && Array.TrueForAll(task.Accesses, use => use.Resource is Block or Token);

    /// <summary>Compiles the kernels of a graph's tasks by a dry run of each, and checks that their data will fit.</summary>
    /// <param name="tasks">The tasks that it offloads, by node.</param>
    public DeviceGraph Admit(CompiledGraph graph, Dictionary<int, TaskDeclaration> tasks, CancellationToken cancellation)
    {
        lock (gate)
        {
            try
            {
                var work = new DeviceWork?[graph.Nodes.Length];
                foreach (var (node, task) in tasks)
                    work[node] = DryRun(task, cancellation);
                if (tasks.Count > 0)
                {
                    Stream.Kernels.Load<MoveWords>();
                    layout.Admit([.. work.OfType<DeviceWork>()]);
                }

                graph.QueueAll();
                return new DeviceGraph(graph, work);
            }
            finally
            {
                layout.DiscardProposed();
            }
        }
    }

    /// <summary>Allocates what the graphs compiled since the last run need, before the run is recorded.</summary>
    public void Prepare()
    {
        ThrowIfLost();
        lock (gate)
            layout.PlaceMirrors();
    }

    public void BeginRun(DeviceGraph graph, bool isRecorded, long[]? ticks)
    {
        lock (gate)
            isRunning = true;
        Scheduler.Run = graph;
        Finished.Reset(graph.Work.Length);
        batcher.Start(graph);
        accounts.BeginRun(graph, isRecorded, ticks, Scheduler.Shares);
    }

    public DeviceRecords? EndRun()
    {
        isRunning = pool.IsAbandoned;
        return accounts.EndRun();
    }

    /// <inheritdoc cref="Mirror.Reclaim"/>
    public void Reclaim(Mirror mirror)
    {
        // A kernel's blocks were brought to the host before it began.
        if (isRunning)
            return;
        lock (gate)
        {
            ThrowIfLost();
            if (!mirror.IsOnHost)
                submissions.FetchNow([mirror]);
            mirror.IsOnDevice = false;
        }
    }

    public void Release(IEnumerable<Block> blocks)
    {
        lock (gate)
            layout.Release(blocks);
    }

    public void Dispose()
    {
        Scheduler.Driver?.Dispose();
        layout.ReleaseAll();
        Stream.Dispose();
        Finished.Dispose();
    }

    private DeviceWork DryRun(TaskDeclaration task, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        try
        {
            return deviceTask.DryRun(task);
        }
        catch (Exception error)
        {
            throw new TaskFailedException(task.Kind, task.Tile, task.Details?.Label, error);
        }
    }

    private void ThrowIfLost()
    {
        if (Scheduler.Driver.Fault is { } fault)
            throw new InvalidOperationException("The device has failed and its data is lost, so this runtime cannot be used again.", fault);
    }

    private void OnCompleted(DeviceSubmission submission)
    {
        accounts.Record(submission);
        foreach (int node in submission.Tasks)
            Finished.Add(node);
        pool.CountDown(submission.Tasks.Count);
        batcher.Resume(submission);
    }
}
