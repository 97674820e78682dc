using System.Diagnostics;

namespace TaskSolver.Runtime;

/// <summary>Decides which runs the workers record, and keeps their records.</summary>
/// <remarks>Only the thread that has the runtime's turn may use it.</remarks>
internal sealed class TraceRecorder(TaskRuntime runtime, IReadOnlyList<Worker> workers)
{
    private readonly long origin = Stopwatch.GetTimestamp();
    private readonly List<RunRecord> runs = [];
    private RunRecord? current;
    private Activity? span;

    /// <summary>The number for the run's records, or -1 if nobody wants them.</summary>
    public int BeginRun(CompiledGraph graph)
    {
        span = Telemetry.Source.StartActivity(graph.Name);
        current = runtime.Options.Trace || span is { IsAllDataRequested: true } ? new RunRecord(graph, workers.Count) : null;
        return current is null ? -1 : 0;
    }

    /// <summary>Closes a run, whether it finished or stopped, and gives its spans to any listener.</summary>
    public void EndRun(Outcome outcome)
    {
        using var runSpan = span;
        var run = current;
        (span, current) = (null, null);
        if (run is null)
            return;
        run.Close(workers, outcome);
        if (runtime.Options.Trace)
            runs.Add(run);
        if (runSpan is not { IsAllDataRequested: true })
            return;
        var part = new RecordedTrace();
        run.AppendTo(part, run.Start);
        RunSpans.Emit(part, part.Runs[0], runSpan);
    }

    public RecordedTrace Recorded()
    {
        var trace = new RecordedTrace
        {
            Scheduler = runtime.SchedulerName,
            Placement = runtime.Options.Placement.ToString(),
            Workers = runtime.Workers,
            Subdomains = runtime.Subdomains,
        };
        foreach (var run in runs)
            run.AppendTo(trace, origin);
        return trace;
    }
}
