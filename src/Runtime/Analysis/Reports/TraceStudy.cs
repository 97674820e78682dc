using TaskSolver.Runtime.Memory;
using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime.Analysis;

/// <summary>A trace with all that a report computes from it.</summary>
internal sealed class TraceStudy
{
    /// <exception cref="InputException">It will not fit in memory.</exception>
    public TraceStudy(RecordedTrace trace)
    {
        MemoryBudget.Verify(RecordedTrace.ReportBytes * ((double)trace.Tasks.Count + trace.Messages.Count + trace.Idles.Count),
            "drawing the schedule", "use fewer tasks or runs");
        Trace = trace;
        Lanes = TraceLanes.Of(trace);
        Chains = new TaskChains(trace);
        LaneSlice[] idle = [.. Lanes.SelectMany(lane => lane.Where(slice => slice.Use == LaneUse.Idle))];
        IdleDuring = IdleShares.OfRunning(trace, idle);
        IdleBefore = IdleShares.OfReady(trace, Chains.Waits, idle);
        (Start, End) = TraceLanes.Extent(trace);
        var complete = trace.Runs.FindAll(run => run.IsComplete);
        Whole = new RunProfile(this, complete);

        // By tasks and not by time, which in a short solve goes mostly to compiling the set-up.
        RecordedRun[] loop = complete.GroupBy(run => run.Name).Where(runs => runs.Count() > 1 || Dominates(runs.First()))
            .MaxBy(runs => runs.Sum(run => (long)run.TaskCount))?.ToArray() ?? [];
        if (loop is [var first, _, _, ..] && Duration(first) > 2 * Duration(Median(loop[1..])))
            (WarmUp, loop) = (first, loop[1..]);
        Loop = loop.Length == 0 ? null : loop.Length == complete.Count ? Whole : new RunProfile(this, loop);

        // One graph can hold all the steps of a short solve.
        bool Dominates(RecordedRun run) => complete.Count > 1 && 2L * run.TaskCount > complete.Sum(each => (long)each.TaskCount);
    }

    public RecordedTrace Trace { get; }

    public List<LaneSlice>[] Lanes { get; }

    public TaskChains Chains { get; }

    /// <inheritdoc cref="IdleShares.OfRunning"/>
    public double[] IdleDuring { get; }

    /// <inheritdoc cref="IdleShares.OfReady"/>
    public double[] IdleBefore { get; }

    public long Start { get; }

    public long End { get; }

    /// <summary>All runs that are complete.</summary>
    public RunProfile Whole { get; }

    /// <summary>
    /// The main loop: the runs of the repeated graph with the most tasks in all, or a single run that holds most of the tasks.
    /// </summary>
    public RunProfile? Loop { get; }

    /// <summary>The loop's first run, if it was so slow that it is left out of <see cref="Loop"/>.</summary>
    public RecordedRun? WarmUp { get; }

    /// <summary>The run to show first, or null for the whole trace.</summary>
    public RecordedRun? Typical => Loop is null ? null : Median(Loop.Runs);

    /// <summary>The caller's serial time, in nanoseconds.</summary>
    public long BetweenRuns => Math.Max(0, End - Start - Trace.Runs.Sum(Duration));

    /// <summary>Such as "dataflow, hybrid, 2 workers".</summary>
    public string Title => string.Join(", ", new[]
    {
        Trace.IsSimulated ? "simulated" : "", Trace.Scheduler, Trace.Placement,
        Trace.Processes.Length > 0 ? $"{Trace.Processes.Length} processes" : "",
        Figures.Count(Trace.Device is null ? Lanes.Length : Trace.Workers, "worker"), Figures.OneLine(Trace.Device ?? ""),
    }.Where(part => part.Length > 0));

    /// <summary>The run of median duration.</summary>
    public static RecordedRun Median(IReadOnlyList<RecordedRun> runs) => runs.OrderBy(Duration).ElementAt((runs.Count - 1) / 2);

    public static long Duration(RecordedRun run) => run.End - run.Start;
}
