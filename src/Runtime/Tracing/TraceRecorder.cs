using System.Diagnostics;

namespace TaskSolver.Runtime;

/// <summary>Decides which runs the workers record, and keeps the list of runs that their records refer to.</summary>
/// <remarks>Only the thread that has the runtime's turn may use it.</remarks>
internal sealed class TraceRecorder(IReadOnlyList<Worker> workers, bool keepsRuns)
{
    private readonly List<RunRecord> runs = [];

    // The worker of an abandoned kernel may append at any time, so readers go by the counts at the end of the latest run.
    private readonly long[] settled = new long[workers.Count];
    private readonly long[] beforeLatestRun = new long[workers.Count];
    private readonly Dictionary<int, TaskRecord> abandoned = [];
    private Activity? span;

    /// <summary>The <see cref="Stopwatch"/> timestamp that a trace counts from.</summary>
    public long Origin { get; } = Stopwatch.GetTimestamp();

    public IReadOnlyList<RunRecord> Runs => runs;

    /// <summary>A worker's records, in order of time.</summary>
    public IEnumerable<TaskRecord> RecordsOf(int worker) => RecordsOf(worker, first: 0);

    /// <summary>The number for the run's records, or -1 if nobody wants them.</summary>
    public int BeginRun(CompiledGraph graph)
    {
        span = Telemetry.Source.StartActivity(graph.Name);
        if (!keepsRuns && span is not { IsAllDataRequested: true })
            return -1;
        runs.Add(new RunRecord(graph, runs.Count, runs is [.., var latest] ? latest.FirstId + latest.Graph.Nodes.Length : 0));
        return runs.Count - 1;
    }

    /// <summary>Closes a run, whether it finished or stopped, and gives its spans to any listener.</summary>
    public void EndRun(int number, Outcome outcome)
    {
        using var runSpan = span;
        span = null;
        if (number < 0)
            return;
        var run = runs[number];
        Settle(run, outcome);
        try
        {
            if (runSpan is { IsAllDataRequested: true })
                new RunSpans(run, runSpan).Emit(workers.Select(worker => RecordsOf(worker.Index, beforeLatestRun[worker.Index])));
        }
        finally
        {
            if (!keepsRuns && outcome != Outcome.Abandoned)
                Forget();
        }
    }

    private IEnumerable<TaskRecord> RecordsOf(int worker, long first)
    {
        var buffer = workers[worker].Records;
        for (long index = first; index < settled[worker]; index++)
            yield return buffer[index];
        if (abandoned.TryGetValue(worker, out var record))
            yield return record with { End = runs[record.Run].End };
    }

    private void Settle(RunRecord run, Outcome outcome)
    {
        run.Outcome = outcome;
        run.Unfinished = outcome == Outcome.Finished ? null : [];
        settled.CopyTo(beforeLatestRun, 0);
        foreach (var worker in workers)
        {
            // In this order, a kernel that returns just now is seen twice, which can be told, rather than not at all.
            int running = outcome == Outcome.Abandoned ? worker.RunningNode : -1;
            long since = worker.RunningSince;
            long count = settled[worker.Index] = worker.Records.Count;
            if (worker.TakeFault() is { } fault)
                run.Unfinished![fault.Node] = fault.Outcome;
            if (running < 0 || (count > beforeLatestRun[worker.Index] && worker.Records[count - 1].Node == running))
                continue;
            abandoned[worker.Index] = new TaskRecord(run.Number, running, since, 0);
            run.Unfinished![running] = Outcome.Abandoned;
        }

        run.End = Stopwatch.GetTimestamp();
    }

    private void Forget()
    {
        runs.Clear();
        Array.Clear(settled);
        foreach (var worker in workers)
        {
            worker.Records.Clear();
            worker.BusySpans.Clear();
        }
    }
}
