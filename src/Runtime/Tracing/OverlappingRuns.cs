namespace TaskSolver.Runtime.Tracing;

/// <summary>Runs that shared the workers. A trace shows them as one, since the time between their tasks belongs to none of them.</summary>
internal sealed class OverlappingRuns(ITraceEntry[] runs) : ITraceEntry
{
    private const int MostNames = 3;

    public int Records => (int)Math.Min(int.MaxValue, runs.Sum(run => (long)run.Records));

    public void AppendTo(RecordedTrace trace, long origin)
    {
        var (firstRun, firstIdle, firstMessage) = (trace.Runs.Count, trace.Idles.Count, trace.Messages.Count);
        foreach (var run in runs)
        {
            run.AppendTo(trace, origin);
            CollectionsMarshal.SetCount(trace.Idles, firstIdle);
        }

        var parts = trace.Runs[firstRun..];
        string[] names = [.. parts.OrderBy(part => part.Start).Select(part => part.Name).Distinct()];
        long start = parts.Min(part => part.Start);
        foreach (var part in parts.Where(part => part.Start > start))
        {
            foreach (int task in part.Tasks.Where(task => trace.Tasks[task].DependencyCount == 0))
                trace.Delays[task] = trace.Delays.GetValueOrDefault(task) + (part.Start - start);
        }

        CollectionsMarshal.SetCount(trace.Runs, firstRun);
        trace.Runs.Add(new RecordedRun(string.Join(" + ", names.Length > MostNames ? [.. names[..MostNames], "others"] : names),
            start, parts.Max(part => part.End), parts[0].FirstTask, parts.Sum(part => part.TaskCount))
        {
            Outcome = parts.Find(part => !part.IsComplete)?.Outcome ?? Outcome.Finished,
            Steals = parts.Sum(part => part.Steals),
        });
        StrandTrace.AppendIdles(trace, firstMessage);
    }
}
