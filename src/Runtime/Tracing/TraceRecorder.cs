using System.Diagnostics;

namespace TaskSolver.Runtime;

/// <summary>Decides which runs the workers record, and hands their records to all that want them.</summary>
/// <remarks>Only the thread that has the runtime's turn may use it, apart from <see cref="Assemble"/>.</remarks>
internal sealed class TraceRecorder(TaskRuntime runtime, IReadOnlyList<Worker> workers)
{
    private readonly long origin = Stopwatch.GetTimestamp();
    private readonly DateTime startTime = DateTime.UtcNow;
    private readonly List<ITraceEntry> kept = [];
    private RunRecord? current;
    private Activity? span;
    private long stealsBefore;

    public List<TraceFeed> Feeds { get; } = [];

    public bool IsWanted => runtime.Options.Trace || Feeds.Count > 0;

    /// <summary>Whether anybody wants the run recorded.</summary>
    public bool BeginRun(CompiledGraph graph, CancellationToken cancellation)
    {
        foreach (var feed in Feeds)
            feed.AwaitRoom(cancellation);
        span = Telemetry.Source.StartActivity(graph.Name);
        if (!IsWanted && span is not { IsAllDataRequested: true })
            return false;
        stealsBefore = runtime.Steals;
        current = new RunRecord(graph, workers.Count);
        return true;
    }

    /// <summary>Closes a run, whether it finished or stopped, and gives its spans to any listener.</summary>
    public void EndRun(Outcome outcome)
    {
        using var runSpan = span;
        var run = current;
        (span, current) = (null, null);
        if (run is null)
            return;
        run.Close(workers, outcome, runtime.Steals - stealsBefore);
        Add(run);
        if (runSpan is not { IsAllDataRequested: true })
            return;
        var part = new RecordedTrace();
        run.AppendTo(part, run.Start);
        RunSpans.Emit(part, part.Runs[0], runSpan, part.Tasks.Count);
    }

    public void AddResidual(int iteration, double residual) => Add(new ResidualEntry(Stopwatch.GetTimestamp(), iteration, residual));

    public void AddPicture(SolutionPicture picture)
    {
        kept.RemoveAll(entry => entry is PictureEntry);
        Add(new PictureEntry(picture));
    }

    public RecordedTrace Recorded() => Assemble(kept);

    public RecordedTrace Assemble(List<ITraceEntry> entries)
    {
        var trace = new RecordedTrace
        {
            Scheduler = runtime.SchedulerName,
            Placement = runtime.Options.Placement.ToString(),
            Workers = runtime.Workers,
            Subdomains = runtime.Subdomains,
            StartTime = startTime,
        };
        foreach (var entry in entries)
            entry.AppendTo(trace, origin);
        return trace;
    }

    private void Add(ITraceEntry entry)
    {
        if (runtime.Options.Trace)
            kept.Add(entry);
        foreach (var feed in Feeds)
            feed.Add(entry);
    }

    private sealed record ResidualEntry(long Timestamp, int Iteration, double Residual) : ITraceEntry
    {
        public int Records => 2;

        public void AppendTo(RecordedTrace trace, long origin) =>
            trace.Residuals.Add(new RecordedResidual(RunRecord.Nanoseconds(Timestamp, origin), Iteration, Residual));
    }

    private sealed record PictureEntry(SolutionPicture Picture) : ITraceEntry
    {
        public int Records => Picture.Values.Length / 3;

        public void AppendTo(RecordedTrace trace, long origin) => trace.Picture = Picture;
    }
}
