namespace TaskSolver.Runtime.Tracing;

/// <summary>One flow as its workers recorded it. Times are <see cref="Stopwatch"/> timestamps.</summary>
/// <param name="span">The run's span, if anybody listens.</param>
internal sealed class FlowRecord(string name, Activity? span) : ITraceEntry
{
    private Outcome outcome = Outcome.Finished;
    private long end;

    public StrandLog Log { get; } = new();

    public long Start { get; } = Stopwatch.GetTimestamp();

    public Activity? Span => span;

    public int Records => (int)Math.Min(int.MaxValue, (StrandTrace.RecordsForEach * (long)Log.Strands.Count) + 4);

    public void Close(Outcome result) => (outcome, end) = (result, Stopwatch.GetTimestamp());

    public void AppendTo(RecordedTrace trace, long origin)
    {
        int first = trace.Tasks.Count;
        StrandTrace.Append(trace, Log, origin, firstDependencies: []);
        var (began, ended) = (RunRecord.Nanoseconds(Start, origin), RunRecord.Nanoseconds(end, origin));
        trace.Runs.Add(new RecordedRun(name, began, ended, first, trace.Tasks.Count - first) { Outcome = outcome });
        trace.IsCutShort |= outcome != Outcome.Finished;
        StrandTrace.AppendDelays(trace, Log, origin);
        StrandTrace.AppendIdles(trace, trace.Messages.Count);
    }
}
