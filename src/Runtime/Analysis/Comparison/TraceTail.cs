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
        trace.Runs.Replace(trace.Runs.Skip(firstRun)
            .Select(run => run with { Start = run.Start - origin, End = run.End - origin, FirstTask = run.FirstTask - firstTask }));
        trace.Tasks.Replace(trace.Tasks.Skip(firstTask).Select(task =>
            task with { Start = task.Start - origin, End = task.End - origin, FirstDependency = task.FirstDependency - firstDependency }));
        trace.Dependencies.Replace(trace.Dependencies.Skip(firstDependency).Select(task => task - firstTask));
        trace.Messages.Replace(trace.Messages.Where(message => message.Start >= origin)
            .Select(message => message with { Start = message.Start - origin, End = message.End - origin }));
        trace.Idles.Replace(trace.Idles.Where(idle => idle.Start >= origin)
            .Select(idle => idle with { Start = idle.Start - origin, End = idle.End - origin }));
        trace.Samples.Replace(trace.Samples.Where(sample => sample.Time >= origin)
            .Select(sample => sample with { Time = sample.Time - origin }));
        trace.StartTime += TimeSpan.FromMicroseconds(origin / 1000);
    }
}
