namespace TaskSolver.Runtime.Tracing;

/// <summary>Puts strands into a trace, as tasks.</summary>
internal static class StrandTrace
{
    /// <summary>The memory that a strand holds, in task records.</summary>
    public const int RecordsForEach = 8;

    /// <summary>In nanoseconds. A worker that has a task to go to is there sooner.</summary>
    private const long LongestOverhead = 5000;

    /// <param name="firstDependencies">The positions of the tasks that a strand follows if it follows no other.</param>
    public static void Append(RecordedTrace trace, StrandLog log, long origin, ReadOnlySpan<int> firstDependencies)
    {
        int first = trace.Tasks.Count;
        foreach (var strand in log.Strands)
        {
            int firstDependency = trace.Dependencies.Count;
            trace.Dependencies.AddRange(strand.After.Count == 0 ? firstDependencies : []);
            AppendDependencies(trace, strand, first);
            if (strand.Outcome is { } outcome)
                trace.Unfinished[trace.Tasks.Count] = outcome;
            if (strand.Priority != 0)
                trace.Priorities[trace.Tasks.Count] = strand.Priority;
            var (start, end) = (RunRecord.Nanoseconds(strand.Start, origin), RunRecord.Nanoseconds(strand.End, origin));
            trace.Tasks.Add(new RecordedTask(trace.NumberOf(strand.Kind), RecordedTask.IndexOf(strand.Tile), strand.Tile.Level,
                strand.Tile.Subdomain, strand.Worker, start, end, firstDependency, trace.Dependencies.Count - firstDependency, strand.Label,
                strand.Bytes));
        }
    }

    /// <summary>Notes the delays of the latest run, which holds just the strands of this log.</summary>
    public static void AppendDelays(RecordedTrace trace, StrandLog log, long origin)
    {
        var run = trace.Runs[^1];
        foreach (var strand in log.Strands.Where(strand => strand.Available != 0))
        {
            int task = run.FirstTask + strand.Number;
            if (RunRecord.Nanoseconds(strand.Available, origin) - trace.ReadyTimeOf(task, run) is > 0 and var delay)
                trace.Delays[task] = delay;
        }
    }

    /// <summary>Appends the positions of the strands that this one waited for, as far as they ran.</summary>
    /// <param name="first">The position of the first strand of its log.</param>
    public static void AppendDependencies(RecordedTrace trace, Strand strand, int first)
    {
        int start = trace.Dependencies.Count;
        foreach (var earlier in strand.After)
        {
            if (earlier.Number >= 0)
                trace.Dependencies.Add(first + earlier.Number);
        }

        CollectionsMarshal.AsSpan(trace.Dependencies)[start..].Sort();
    }

    /// <summary>
    /// Appends the idle stretches of the latest run. Workers do not note when they wait for strands, so any long gap counts as one.
    /// </summary>
    /// <param name="firstMessage">The position of the run's first message.</param>
    public static void AppendIdles(RecordedTrace trace, int firstMessage)
    {
        var run = trace.Runs[^1];
        var slices = run.Tasks.Select(task => (trace.Tasks[task].Worker, trace.Tasks[task].Start, trace.Tasks[task].End))
            .Concat(trace.Messages.Skip(firstMessage).Select(message => (message.Worker, message.Start, message.End)))
            .ToLookup(slice => slice.Worker);
        for (int worker = 0; worker < trace.Workers; worker++)
        {
            long since = run.Start;
            foreach (var (_, start, end) in slices[worker].OrderBy(slice => slice.Start).Append((worker, run.End, run.End)))
            {
                if (start - since > LongestOverhead)
                    trace.Idles.Add(new RecordedIdle(worker, since, start));
                since = Math.Max(since, end);
            }
        }
    }
}
