using System.Diagnostics;

namespace TaskSolver.Runtime;

/// <summary>Turns the records of a run that has ended into spans under the run's own.</summary>
internal sealed class RunSpans(RunRecord run, Activity runSpan)
{
    /// <param name="workers">Each worker's records of this run.</param>
    public void Emit(IEnumerable<IEnumerable<TaskRecord>> workers)
    {
        // The run's span ends where the run did, and so leaves out the time that making its children takes.
        runSpan.SetEndTime(TimeOf(run.End));
        runSpan.SetTag("tasksolver.tasks", run.Graph.TaskCount);
        Describe(runSpan, run.Outcome);

        var executions = new (int Worker, TaskRecord Record)?[run.Graph.Nodes.Length];
        foreach (var (worker, records) in workers.Index())
        {
            foreach (var record in records)
                executions[record.Node] = (worker, record);
        }

        // In the order of the nodes, a span is made after all that it links to.
        var contexts = new ActivityContext[executions.Length];
        for (int node = 0; node < executions.Length; node++)
        {
            if (executions[node] is var (worker, record) && run.Graph.Nodes[node].Kind is not null)
                contexts[node] = EmitTask(worker, record, contexts);
        }
    }

    private static void Describe(Activity span, Outcome outcome)
    {
        if (outcome != Outcome.Finished)
            span.SetTag("tasksolver.outcome", outcome.Name);
        if (outcome.IsError)
            span.SetStatus(ActivityStatusCode.Error, outcome.Cause?.Message ?? outcome.Name);
        if (outcome.Cause is { } cause)
            span.SetTag("error.type", cause.GetType().FullName);
    }

    private ActivityContext EmitTask(int worker, TaskRecord record, ActivityContext[] contexts)
    {
        var (kind, tile, _, _, _) = run.Graph.Nodes[record.Node];
        KeyValuePair<string, object?>[] tags =
        [
            new("tasksolver.kind", kind!.Name),
            new("tasksolver.tile", tile.Index),
            new("tasksolver.level", tile.Level),
            new("tasksolver.subdomain", tile.Subdomain),
            new("tasksolver.worker", worker),
        ];
        List<ActivityLink>? links = null;
        foreach (int earlier in run.Graph.Dependencies[record.Node])
        {
            // A sampler may have dropped the earlier span.
            if (contexts[earlier] != default)
                (links ??= []).Add(new ActivityLink(contexts[earlier]));
        }

        using var span = Telemetry.Source.StartActivity(kind.Name, ActivityKind.Internal, runSpan.Context, tags, links, TimeOf(record.Start));
        if (span is not { IsAllDataRequested: true })
            return default;
        span.SetEndTime(TimeOf(record.End));
        Describe(span, run.OutcomeOf(record.Node));
        return span.Context;
    }

    private DateTime TimeOf(long timestamp) => runSpan.StartTimeUtc + Stopwatch.GetElapsedTime(run.Start, timestamp);
}
