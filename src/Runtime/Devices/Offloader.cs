using ILGPU.Runtime;
using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime.Devices;

/// <summary>Runs a runtime's tasks on its device. It owns the device's stream, its buffer and the thread that feeds it.</summary>
/// <remarks>The caller of any method except <see cref="Reclaim"/> must hold the runtime's run lock.</remarks>
internal sealed class Offloader : IDisposable
{
    private const int MostSimulatedBatches = 16;

    /// <summary>The arguments of about two million tasks. A larger graph is listed anew in each run.</summary>
    private const long MostTableBytes = 1 << 30;

    private readonly HashSet<string>? kinds;
    private readonly Placement placement;

    /// <summary>A segment could wait for another process that waits for it, and leaves a sharing scheduler no choice.</summary>
    private readonly bool replays;

    /// <summary>A graph is never disposed, so the tables of one that is no longer referred to are dropped here.</summary>
    private readonly List<(WeakReference Segment, Mirror Tables)> segments = [];
    private readonly Lock gate = new();
    private readonly SubmissionQueue submissions;
    private readonly DeviceBufferLayout layout;
    private readonly DeviceAccounts accounts;
    private readonly DeviceTask deviceTask;
    private WorkerPool pool = null!;
    private Batcher batcher = null!;
    private volatile bool isRunning;

    private Offloader(DeviceStream stream, IScheduler scheduler, RuntimeOptions options, int processes)
    {
        Stream = stream;
        kinds = options.Offload?.ToHashSet();
        submissions = new SubmissionQueue(stream);
        layout = new DeviceBufferLayout(Reclaim, stream, submissions);
        accounts = new DeviceAccounts(stream.Info);
        deviceTask = new DeviceTask(stream, layout);
        Scheduler = new DeviceScheduler(scheduler, submissions, accounts);
        (placement, replays) = (options.Placement, processes == 1 && !Scheduler.Shares);
        submissions.Completed += OnCompleted;
    }

    public DeviceStream Stream { get; }

    /// <summary>What the workers use in place of the chosen scheduler.</summary>
    public DeviceScheduler Scheduler { get; }

    /// <summary>The nodes that have finished on the device in the current run.</summary>
    public FinishedLog Finished { get; } = new();

    public DeviceUsage Usage => accounts.Usage(Stream.Kernels.CompileTime, layout.MostBytes) with { HostTime = submissions.HostTime };

    /// <summary>Null if <see cref="DeviceChoice.Auto"/> finds no GPU.</summary>
    public static Offloader? Open(RuntimeOptions options, IScheduler scheduler, int rank, int processes)
    {
        if (!Enum.IsDefined(options.Device))
            throw new InputException($"there is no device {options.Device}.") { Key = "device" };
        var stream = options.OpenDevice is { } open ? open(options.Device) : DeviceFinder.Open(options.Device, rank);
        return stream is null ? null : new Offloader(stream, scheduler, options, processes);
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

    /// <summary>Whether <see cref="RuntimeOptions.Offload"/> lists a kind, for work that does not go to a device by default.</summary>
    public bool WasNamed(TaskKind kind) => kinds?.Contains(kind.Name) == true;

    /// <summary>Compiles the kernels of a graph's tasks by a dry run of each, and checks that their data will fit.</summary>
    /// <param name="tasks">The tasks that it offloads.</param>
    public DeviceGraph Admit(CompiledGraph graph, IEnumerable<TaskDeclaration> tasks, CancellationToken cancellation)
    {
        lock (gate)
        {
            try
            {
                var work = new DeviceWork?[graph.ListedTasks];
                foreach (var task in tasks)
                {
                    cancellation.ThrowIfCancellationRequested();
                    work[task.Number] = deviceTask.DryRun(task);
                }

                var whole = new DeviceGraph(graph, task => work[task]);
                if (Array.Exists(work, task => task is not null))
                    Reserve(whole, cancellation);
                return whole;
            }
            finally
            {
                layout.DiscardProposed();
            }
        }
    }

    /// <summary>Allocates what the graphs compiled since the last run need, before the run is recorded.</summary>
    public void Prepare() => BetweenRuns(layout.PlaceMirrors);

    /// <summary>Records a graph's segments and uploads their data now, in place of during its first run.</summary>
    public void Preload(DeviceGraph graph) => BetweenRuns(() =>
    {
        layout.PlaceMirrors();
        foreach (var segment in graph.Work.OfType<DeviceSegment>())
        {
            if (segment.Recording is null)
                segment.Record(deviceTask, layout);
            Stream.WarmUp(segment.Recording!.Launches);
            submissions.UploadNow(segment.Uses.Select(use => use.Mirror));
        }
    });

    public void BeginRun(DeviceGraph graph, bool isRecorded, long[]? ticks)
    {
        lock (gate)
            isRunning = true;
        Scheduler.Run = graph;
        Finished.Reset(graph.Work.Length);
        batcher.Start(graph, timesBatches: isRecorded || ticks is not null);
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
        BetweenRuns(() =>
        {
            if (!mirror.IsOnHost)
                submissions.FetchNow([mirror]);
            (mirror.IsOnDevice, mirror.WasReclaimed) = (false, true);
        });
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

    private void Reserve(DeviceGraph whole, CancellationToken cancellation)
    {
        Stream.Kernels.Load<MoveWords>();
        foreach (var (_, tables) in segments.Where(entry => !entry.Segment.IsAlive))
            layout.Drop(tables);
        segments.RemoveAll(entry => !layout.Holds(entry.Tables));
        long tableBytes = whole.Work.Sum(task => task is { IsFixed: true } ? task.EntryBytes : 0L);
        if (replays && !whole.Graph.Awaits && tableBytes > 0 && tableBytes <= Math.Min(MostTableBytes, Stream.Capacity / 16))
        {
            // The simulator runs a segment in the driver's thread, where it cannot be cancelled.
            int mostBatches = Stream.Info.Kind == DeviceChoice.Simulator ? MostSimulatedBatches : int.MaxValue;
            whole.Segmented = SegmentedGraph.Of(whole, layout, placement, mostBatches, cancellation);
        }

        DeviceSegment[] added = [.. whole.Segmented?.Work.OfType<DeviceSegment>() ?? []];
        layout.Admit([.. whole.Work.OfType<DeviceWork>(), .. added]);
        segments.AddRange(added.Select(segment => (new WeakReference(segment), segment.Tables)));
    }

    /// <summary>Uses the device from the caller's thread. A fault there loses its data, as one in a run does.</summary>
    private void BetweenRuns(Action use)
    {
        using var held = gate.EnterScope();
        if (Scheduler.Driver.Fault is { } fault)
            throw new InvalidOperationException("The device has failed and its data is lost, so this runtime cannot be used again.", fault);
        try
        {
            use();
        }
        catch (AcceleratorException error)
        {
            throw Scheduler.Driver.NoteFault(error);
        }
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
