using TaskSolver.Runtime.Cluster;
using TaskSolver.Runtime.Memory;

namespace TaskSolver.Runtime.Tracing;

/// <summary>Decides which runs the workers record, and hands their records to all that want them.</summary>
/// <remarks>Only the thread that holds the runtime's run lock may begin or end the scheduler's run. Any thread may do the rest.</remarks>
internal sealed class TraceRecorder(TaskRuntime runtime, IReadOnlyList<Worker> workers)
{
    /// <summary>The bytes that a record takes in an assembled trace.</summary>
    private const double TaskBytes = 130;

    private readonly long origin = Stopwatch.GetTimestamp();
    private readonly DateTime startTime = DateTime.UtcNow;
    private readonly Queue<ITraceEntry> kept = [];
    private readonly OrderedDictionary<string, TraceImage> keptImages = [];

    /// <summary>Guards the kept entries, the feeds and the runs that overlap.</summary>
    private readonly Lock gate = new();

    /// <summary>The runs that have ended while another was being recorded.</summary>
    private readonly List<ITraceEntry> overlapping = [];
    private volatile TraceFeed[] feeds = [];
    private int openRuns;
    private RunRecord? current;
    private Activity? span;

    /// <summary>The graph of the current run, if its records go to the first process.</summary>
    private GraphPart? joint;
    private long stealsBefore, keptRecords, droppedRuns;

    /// <summary>The oldest kept runs are dropped as long as this many records remain.</summary>
    /// <remarks>Dropping the newest would free nothing, since a run's records refer to all later ones.</remarks>
    public long RecordsToKeep { get; set; } = long.MaxValue;

    public IReadOnlyCollection<ITraceEntry> Kept => kept;

    public bool IsWanted => runtime.Options.Trace || feeds.Length > 0;

    public void AddFeed(TraceFeed feed)
    {
        lock (gate)
            feeds = [.. feeds, feed];
    }

    /// <summary>The feed gets the runs that have ended, even if others that overlap them have not.</summary>
    public void RemoveFeed(TraceFeed feed)
    {
        lock (gate)
        {
            if (overlapping.Count > 0 && feeds.Contains(feed))
                feed.Add(Joined());
            feeds = [.. feeds.Except([feed])];
        }
    }

    /// <summary>Opens a flow's record, if anybody wants one.</summary>
    public FlowRecord? BeginFlow(string name, CancellationToken cancellation)
    {
        foreach (var feed in feeds)
            feed.AwaitRoom(cancellation);

        // The caller goes on while the flow runs, so the span must not become its current one.
        var outer = Activity.Current;
        var flowSpan = Telemetry.Source.StartActivity(name);
        if (flowSpan is not null)
            Activity.Current = outer;
        if (!IsWanted && flowSpan is not { IsAllDataRequested: true })
        {
            flowSpan?.Dispose();
            Activity.Current = outer;
            return null;
        }

        Open();
        return new FlowRecord(name, flowSpan);
    }

    public void EndFlow(FlowRecord flow, Outcome outcome)
    {
        using var flowSpan = flow.Span;
        flow.Close(outcome);
        Close(flow);
        Emit(flow, flow.Start, flowSpan);
    }

    /// <summary>Opens a run on all processes, and says whether anybody wants it recorded.</summary>
    public bool BeginRun(CompiledGraph graph, GraphPart? part, CancellationToken cancellation)
    {
        foreach (var feed in feeds)
            feed.AwaitRoom(cancellation);
        var peers = runtime.Peers;
        string? purpose = part is null ? null : $"run the graph '{graph.Name}'";
        var opening = peers.Rank > 0 ? peers.Broadcast(purpose!, default(RunOpening), part!.Signature) : default;
        span = Telemetry.Source.StartActivity(graph.Name, ActivityKind.Internal, opening.Parent);
        joint = (peers.Rank == 0 ? IsWanted : opening.WantsRecords) ? part : null;
        stealsBefore = runtime.Steals;
        if (joint is not null || IsWanted || span is { IsAllDataRequested: true })
        {
            Open();
            current = new RunRecord(graph, workers.Count);
        }

        // After the run has begun here, so that it encloses the runs of the others.
        if (peers.Rank == 0 && purpose is not null)
            peers.Broadcast(purpose, RunOpening.Of(IsWanted, Activity.Current), part!.Signature);
        return current is not null;
    }

    /// <summary>Closes a run, whether it finished or stopped, and gives its spans to any listener.</summary>
    public void EndRun(Outcome outcome, DeviceRecords? device)
    {
        using var runSpan = span;
        var run = current;
        (span, current) = (null, null);
        if (run is null)
            return;
        run.Device = device;

        // Of a run that stops, the others' records are lost: waiting for them could hold up the report of the cause.
        var (peers, shared) = (runtime.Peers, outcome == Outcome.Finished ? joint : null);
        byte[][]? others = null;
        try
        {
            others = shared is not null && peers.Rank == 0 ? peers.Reply<byte>([]) : null;
        }
        finally
        {
            run.Close(workers, outcome, runtime.Steals - stealsBefore);
            Close(others is null ? run : new JointRunRecord(run, shared!, others, runtime.Partition.Workers));
        }

        if (shared is not null && peers.Rank > 0)
            peers.Reply(ProcessRecords.Of(run, shared).ToBytes());
        Emit(run, run.Start, runSpan);
    }

    public void AddSample(string series, int iteration, double value) =>
        Add(new SampleEntry(new RecordedSample(series, Stopwatch.GetTimestamp(), iteration, value)));

    public void AddImage(string name, TraceImage image)
    {
        using var held = gate.EnterScope();
        keptImages[name] = image;
        Feed(new ImageEntry(name, image));
    }

    public RecordedTrace Recorded()
    {
        using var held = gate.EnterScope();

        // A caller that limits the runs wants a report, so runs are dropped until the report fits in memory.
        long largestRun = kept.Select(entry => entry.Records).DefaultIfEmpty().Max();
        while (RecordsToKeep < long.MaxValue && keptRecords > 2 * largestRun
            && !MemoryBudget.Fits((TaskBytes + RecordedTrace.ReportBytes) * keptRecords))
        {
            DropOldest(keptRecords / 2);
        }

        MemoryBudget.Verify(TaskBytes * keptRecords, "the trace", "use fewer tasks or runs");
        var trace = Assemble(overlapping.Count == 0 ? kept : [.. kept, Joined()]);
        foreach (var (name, image) in keptImages)
            trace.Images[name] = image;
        if (droppedRuns > 0)
        {
            trace.Warnings.Add($"only the last {trace.Runs.Count} of {Figures.Count(droppedRuns + trace.Runs.Count, "run")} are shown, "
                + "to bound the memory. A trace file holds them all.");
        }

        return trace;
    }

    public RecordedTrace Assemble(IReadOnlyCollection<ITraceEntry> entries)
    {
        var trace = new RecordedTrace
        {
            Scheduler = runtime.SchedulerName,
            Placement = runtime.Options.Placement.ToString(),
            Workers = runtime.Process == 0 ? runtime.Partition.AllWorkers : runtime.Workers,
            Processes = runtime.Process == 0 && runtime.Processes > 1 ? runtime.Partition.Processes : [],
            Subdomains = runtime.Subdomains,
            Device = runtime.Device?.Stream.Info.Name ?? (runtime.Partition.HasDevices ? "devices of other processes" : null),
            StartTime = startTime,
        };
        trace.Tasks.Capacity = (int)Math.Min(Array.MaxLength, entries.Sum(entry => (long)entry.Records));
        foreach (var entry in entries)
            entry.AppendTo(trace, origin);
        return trace;
    }

    private static void Emit(ITraceEntry run, long start, Activity? runSpan)
    {
        if (runSpan is not { IsAllDataRequested: true })
            return;
        var part = new RecordedTrace();
        run.AppendTo(part, start);
        RunSpans.Emit(part, part.Runs[0], runSpan, part.Tasks.Count);
    }

    /// <summary>Call it before a run reads the time of its start.</summary>
    private void Open()
    {
        lock (gate)
            openRuns++;
    }

    /// <summary>Call it after a run has read the time of its end.</summary>
    private void Close(ITraceEntry run)
    {
        lock (gate)
        {
            if (IsWanted)
                overlapping.Add(run);
            if (--openRuns > 0 || overlapping.Count == 0)
                return;
            Add(Joined());
            overlapping.Clear();
        }
    }

    private ITraceEntry Joined() => overlapping.Count == 1 ? overlapping[0] : new OverlappingRuns([.. overlapping]);

    private void Add(ITraceEntry entry)
    {
        using var held = gate.EnterScope();
        if (runtime.Options.Trace)
            Keep(entry);
        Feed(entry);
    }

    private void Keep(ITraceEntry entry)
    {
        kept.Enqueue(entry);
        keptRecords += entry.Records;
        DropOldest(RecordsToKeep);
    }

    private void DropOldest(long recordsToKeep)
    {
        while (keptRecords - kept.Peek().Records >= recordsToKeep)
        {
            var oldest = kept.Dequeue();
            keptRecords -= oldest.Records;
            droppedRuns += oldest is not SampleEntry ? 1 : 0;
        }
    }

    private void Feed(ITraceEntry entry)
    {
        foreach (var feed in feeds)
            feed.Add(entry);
    }

    /// <param name="Sample">Its time is still a timestamp.</param>
    private sealed record SampleEntry(RecordedSample Sample) : ITraceEntry
    {
        public int Records => 2;

        public void AppendTo(RecordedTrace trace, long origin) =>
            trace.Samples.Add(Sample with { Time = RunRecord.Nanoseconds(Sample.Time, origin) });
    }

    private sealed record ImageEntry(string Name, TraceImage Image) : ITraceEntry
    {
        public int Records => Image.Values.Length / 3;

        public void AppendTo(RecordedTrace trace, long origin) => trace.Images[Name] = Image;
    }
}
