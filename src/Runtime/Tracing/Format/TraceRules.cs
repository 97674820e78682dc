namespace TaskSolver.Runtime.Tracing;

/// <summary>Refuses a schedule that cannot have happened, so that what uses a trace need not check it.</summary>
internal static class TraceRules
{
    /// <summary>Also puts the lists beside the tasks in order of time.</summary>
    /// <param name="ids">What messages call the tasks.</param>
    public static void Enforce(RecordedTrace trace, List<long> ids)
    {
        foreach (var (earlier, later) in trace.Runs.Zip(trace.Runs.Skip(1)))
        {
            if (earlier.End > later.Start)
                throw new InputException($"the runs '{earlier.Name}' and '{later.Name}' overlap.");
        }

        long[] freeFrom = new long[trace.Lanes];
        foreach (var run in trace.Runs)
        {
            VerifyTasks(trace, run, ids);
            VerifyWorkers(trace, run, ids, freeFrom);
        }

        trace.Samples.Replace(trace.Samples.OrderBy(sample => sample.Time));
        OrderInRuns(trace, trace.Idles, "an idle stretch", idle => (idle.Worker, idle.Start, idle.End));
        OrderInRuns(trace, trace.Messages, "a message", message => (message.Worker, message.Start, message.End));
        foreach (var message in trace.Messages)
            trace.Subdomains = Math.Max(trace.Subdomains, 1 + Math.Max(message.Sender, message.Receiver));
        trace.Subdomains = Math.Max(trace.Subdomains, 1 + trace.Images.Values.SelectMany(image => image.Subdomains).DefaultIfEmpty().Max());
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void VerifyTasks(RecordedTrace trace, RecordedRun run, List<long> ids)
    {
        for (int position = run.FirstTask; position < run.FirstTask + run.TaskCount; position++)
        {
            var task = trace.Tasks[position];
            string? fault = task.Worker >= trace.Lanes ? $"is on worker {task.Worker}, but 'metadata.workers' is {trace.Workers}"
                : task.Start < run.Start || task.End > run.End ? $"lies outside its run, '{run.Name}'"
                : task.Start < trace.ReadyTimeOf(position, run) ? "starts before one of its dependencies ends"
                : null;
            if (fault is not null)
                throw new InputException($"task {ids[position]} {fault}.");
            trace.Subdomains = Math.Max(trace.Subdomains, task.Subdomain + 1);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void VerifyWorkers(RecordedTrace trace, RecordedRun run, List<long> ids, long[] freeFrom)
    {
        // Of two tasks that start together, one that takes no time comes first.
        int[] order = [.. Enumerable.Range(run.FirstTask, run.TaskCount)];
        long[] keys = [.. trace.Tasks.Skip(run.FirstTask).Take(run.TaskCount)
            .Select(task => (2 * task.Start) + Math.Sign(task.End - task.Start))];
        Array.Sort(keys, order);
        foreach (int position in order)
        {
            var task = trace.Tasks[position];
            if (task.Start < freeFrom[task.Worker])
                throw new InputException($"task {ids[position]} overlaps another on {trace.NameOf(task.Worker)}.");
            freeFrom[task.Worker] = task.End;
        }
    }

    private static void OrderInRuns<T>(RecordedTrace trace, List<T> items, string noun, Func<T, (int Worker, long Start, long End)> place)
    {
        items.Replace(items.OrderBy(item => place(item).Start));
        int run = -1;
        foreach (var (worker, start, end) in items.Select(place))
        {
            while (run + 1 < trace.Runs.Count && trace.Runs[run + 1].Start <= start)
                run++;
            if (run < 0 || end > trace.Runs[run].End || worker >= trace.Lanes)
                throw new InputException($"{noun} on {trace.NameOf(worker)} at {start} ns lies outside the runs or the workers.");
        }
    }
}
