using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime.Analysis;

/// <summary>Cuts the set-up and the warm-up off a trace, so that two configurations can be laid side by side.</summary>
internal static class TraceTail
{
    /// <summary>Drops the runs before <paramref name="firstRun"/>, and counts time from its start. All runs must have finished.</summary>
    public static void Keep(RecordedTrace trace, int firstRun)
    {
        var (origin, firstTask) = (trace.Runs[firstRun].Start, trace.Runs[firstRun].FirstTask);
        int firstDependency = trace.Tasks.Take(firstTask).Sum(task => task.DependencyCount);
        Replace(trace.Runs, trace.Runs.Skip(firstRun)
            .Select(run => run with { Start = run.Start - origin, End = run.End - origin, FirstTask = run.FirstTask - firstTask }));
        Replace(trace.Tasks, trace.Tasks.Skip(firstTask).Select(task =>
            task with { Start = task.Start - origin, End = task.End - origin, FirstDependency = task.FirstDependency - firstDependency }));
        Replace(trace.Dependencies, trace.Dependencies.Skip(firstDependency).Select(task => task - firstTask));
        Replace(trace.Messages, trace.Messages.Where(message => message.Start >= origin)
            .Select(message => message with { Start = message.Start - origin, End = message.End - origin }));
        Replace(trace.Idles, trace.Idles.Where(idle => idle.Start >= origin)
            .Select(idle => idle with { Start = idle.Start - origin, End = idle.End - origin }));
        Replace(trace.Samples, trace.Samples.Where(sample => sample.Time >= origin)
            .Select(sample => sample with { Time = sample.Time - origin }));
        trace.StartTime += TimeSpan.FromMicroseconds(origin / 1000);
    }

    private static void Replace<T>(List<T> list, IEnumerable<T> items)
    {
        T[] kept = [.. items];
        list.Clear();
        list.AddRange(kept);
    }
}
