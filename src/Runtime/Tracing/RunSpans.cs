namespace TaskSolver.Runtime.Tracing;

/// <summary>Turns the tasks of a run that has ended into spans under the run's own.</summary>
internal static class RunSpans
{
    /// <param name="tasks">How many of the run's tasks, from the first, get a span.</param>
    /// <param name="runSpan">It began with the run, and is given the run's end here. Its source makes the tasks' spans.</param>
    public static void Emit(RecordedTrace trace, RecordedRun run, Activity runSpan, int tasks)
    {
        // The run's span ends where the run did, and so leaves out the time that making its children takes.
        var origin = runSpan.StartTimeUtc.AddTicks(-run.Start / TimeSpan.NanosecondsPerTick);
        End(runSpan, origin, run.End, run.Outcome);
        runSpan.SetTag("tasksolver.tasks", run.TaskCount);

        // In sequential order, a span is made after all that it links to.
        var contexts = new ActivityContext[tasks];
        int[] processes = trace.Owners().OfSubdomains;
        for (int position = run.FirstTask; position < run.FirstTask + tasks; position++)
        {
            List<ActivityLink>? links = null;
            foreach (int earlier in trace.DependenciesOf(position))
            {
                // A sampler may have dropped the earlier span.
                if (earlier >= run.FirstTask && contexts[earlier - run.FirstTask] != default)
                    (links ??= []).Add(new ActivityLink(contexts[earlier - run.FirstTask]));
            }

            var task = trace.Tasks[position];
            using var span = runSpan.Source.StartActivity(task.Label ?? trace.Kinds[task.Kind].Name, ActivityKind.Internal,
                runSpan.Context, TagsOf(trace, run, position), links, TimeOf(origin, task.Start));
            if (span is not { IsAllDataRequested: true })
                continue;
            if (task.Subdomain < processes.Length)
                span.SetTag("tasksolver.process", processes[task.Subdomain]);
            End(span, origin, task.End, trace.Unfinished.GetValueOrDefault(position, Outcome.Finished));
            contexts[position - run.FirstTask] = span.Context;
        }
    }

    public static DateTime TimeOf(DateTime origin, long nanoseconds) => origin.AddTicks(nanoseconds / TimeSpan.NanosecondsPerTick);

    public static void End(Activity span, DateTime origin, long end, Outcome outcome)
    {
        span.SetEndTime(TimeOf(origin, end));
        if (outcome != Outcome.Finished)
            span.SetTag("tasksolver.outcome", outcome.Name);
        if (outcome.IsError)
            span.SetStatus(ActivityStatusCode.Error, outcome.Error ?? outcome.Name);
        span.SetTag("error.type", outcome.ErrorType);
    }

    private static KeyValuePair<string, object?>[] TagsOf(RecordedTrace trace, RecordedRun run, int position)
    {
        var task = trace.Tasks[position];
        ReadOnlySpan<KeyValuePair<string, object?>> place =
            [new("tasksolver.tile", task.Tile), new("tasksolver.level", task.Level), new("tasksolver.subdomain", task.Subdomain)];
        return
        [
            new("tasksolver.kind", trace.Kinds[task.Kind].Name),
            .. task.HasTile ? place : [],
            new("tasksolver.worker", task.Worker),
            new("tasksolver.queue_wait_ns", task.Start - trace.ReadyTimeOf(position, run)),
        ];
    }
}
