using TaskSolver.Runtime.Cluster;
using TaskSolver.Runtime.Memory;

namespace TaskSolver.Runtime.Tracing;

/// <summary>Decides which runs the workers record, and hands their records to all that want them.</summary>
/// <remarks>Only the thread that holds the runtime's run lock may use it, apart from <see cref="Assemble"/>.</remarks>
internal sealed class TraceRecorder(TaskRuntime runtime, IReadOnlyList<Worker> workers)
{
    /// <summary>The bytes that a record takes in an assembled trace.</summary>
    private const double TaskBytes = 130;

    private readonly long origin = Stopwatch.GetTimestamp();
    private readonly DateTime startTime = DateTime.UtcNow;
    private readonly Queue<ITraceEntry> kept = [];
    private readonly OrderedDictionary<string, TraceImage> keptImages = [];
    private RunRecord? current;
    private Activity? span;

    /// <summary>The graph of the current run, if its records go to the first process.</summary>
    private GraphPart? joint;
    private long stealsBefore, keptRecords, droppedRuns;

    public List<TraceFeed> Feeds { get; } = [];

    /// <summary>The oldest kept runs are dropped as long as this many records remain.</summary>
    /// <remarks>Dropping the newest would free nothing, since a run's records refer to all later ones.</remarks>
    public long RecordsToKeep { get; set; } = long.MaxValue;

    public IReadOnlyCollection<ITraceEntry> Kept => kept;

    public bool IsWanted => runtime.Options.Trace || Feeds.Count > 0;

    /// <summary>Opens a run on all processes, and says whether anybody wants it recorded.</summary>
    public bool BeginRun(CompiledGraph graph, GraphPart? part, CancellationToken cancellation)
    {
        foreach (var feed in Feeds)
            feed.AwaitRoom(cancellation);
        var peers = runtime.Peers;
        string? purpose = part is null ? null : $"run the graph '{graph.Name}'";
        var opening = peers.Rank > 0 ? peers.Broadcast(purpose!, default(RunOpening), part!.Signature) : default;
        span = Telemetry.Source.StartActivity(graph.Name, ActivityKind.Internal, opening.Parent);
        joint = (peers.Rank == 0 ? IsWanted : opening.WantsRecords) ? part : null;
        stealsBefore = runtime.Steals;
        current = joint is not null || IsWanted || span is { IsAllDataRequested: true } ? new RunRecord(graph, workers.Count) : null;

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
            Add(others is null ? run : new JointRunRecord(run, shared!, others, runtime.Partition.Workers));
        }

        if (shared is not null && peers.Rank > 0)
            peers.Reply(ProcessRecords.Of(run, shared).ToBytes());
        if (runSpan is not { IsAllDataRequested: true })
            return;
        var part = new RecordedTrace();
        run.AppendTo(part, run.Start);
        RunSpans.Emit(part, part.Runs[0], runSpan, part.Tasks.Count);
    }

    public void AddSample(string series, int iteration, double value) =>
        Add(new SampleEntry(new RecordedSample(series, Stopwatch.GetTimestamp(), iteration, value)));

    public void AddImage(string name, TraceImage image)
    {
        keptImages[name] = image;
        Feed(new ImageEntry(name, image));
    }

    public RecordedTrace Recorded()
    {
        // A caller that limits the runs wants a report, so runs are dropped until the report fits in memory.
        long largestRun = kept.Select(entry => entry.Records).DefaultIfEmpty().Max();
        while (RecordsToKeep < long.MaxValue && keptRecords > 2 * largestRun
            && !MemoryBudget.Fits((TaskBytes + RecordedTrace.ReportBytes) * keptRecords))
        {
            DropOldest(keptRecords / 2);
        }

        MemoryBudget.Verify(TaskBytes * keptRecords, "the trace", "use fewer tasks or runs");
        var trace = Assemble(Kept);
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

    private void Add(ITraceEntry entry)
    {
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
            droppedRuns += oldest is RunRecord or JointRunRecord ? 1 : 0;
        }
    }

    private void Feed(ITraceEntry entry)
    {
        foreach (var feed in Feeds)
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
