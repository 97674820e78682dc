namespace TaskSolver.Runtime.Tracing;

/// <summary>Makes a trace's spans: one for the whole, under it one for each run, and under those the tasks'.</summary>
internal sealed class SpanTree(ActivitySource source, ActivityContext parent, OtlpDetail detail, OtlpResult result) : ITraceSink
{
    private const int SampledTasks = 20_000;

    private readonly Dictionary<string, long> tasksByGraph = [];
    private Activity? root;

    // Held open until the next run, since its samples may come with the next part.
    private Activity? latestRun;
    private Outcome outcome = Outcome.Finished;
    private DateTime? origin;
    private long end;

    public void Append(RecordedTrace part)
    {
        if (origin is null && part.Runs.Count > 0)
            Begin(part);
        if (root is null)
            return;
        int samples = 0;
        foreach (var run in part.Runs)
        {
            AddSamples(run.Start);
            latestRun?.Stop();
            latestRun = source.StartActivity(run.Name, ActivityKind.Internal, root.Context,
                startTime: RunSpans.TimeOf(origin!.Value, run.Start));
            int tasks = TasksWithSpans(run);
            if (latestRun is { IsAllDataRequested: true })
                RunSpans.Emit(part, run, latestRun, tasks);
            (end, outcome) = (run.End, run.Outcome);
        }

        AddSamples(long.MaxValue);

        void AddSamples(long until)
        {
            for (; samples < part.Samples.Count && part.Samples[samples].Time <= until; samples++)
            {
                var (series, _, iteration, value) = part.Samples[samples];
                root.DisplayName = "solve";
                latestRun?.SetTag("tasksolver.iteration", iteration).SetTag($"tasksolver.{series}", value);
            }
        }
    }

    public void Finish()
    {
        latestRun?.Stop();
        if (root is null)
            return;
        RunSpans.End(root, origin!.Value, end, outcome);
        root.SetTag("tasksolver.omitted_tasks", result.OmittedTasks).Stop();
    }

    private void Begin(RecordedTrace part)
    {
        // A simulated schedule has no time of day. Viewers list recent traces, so it ends now.
        origin = part.StartTime ?? RunSpans.TimeOf(DateTime.UtcNow, -part.Runs[^1].End);
        KeyValuePair<string, object?>[] tags =
        [
            new("tasksolver.scheduler", part.Scheduler),
            new("tasksolver.placement", part.Placement),
            new("tasksolver.workers", part.Workers),
            new("tasksolver.subdomains", part.Subdomains),
            new("tasksolver.simulated", part.IsSimulated),
        ];
        root = source.StartActivity("runs", ActivityKind.Internal, parent, tags,
            startTime: RunSpans.TimeOf(origin.Value, part.Runs[0].Start));
    }

    private int TasksWithSpans(RecordedRun run)
    {
        long before = tasksByGraph.GetValueOrDefault(run.Name);
        tasksByGraph[run.Name] = before + run.TaskCount;
        int allowed = detail switch
        {
            OtlpDetail.Tasks => run.TaskCount,
            OtlpDetail.Runs => 0,
            _ => (int)Math.Clamp(SampledTasks - before, 0, run.TaskCount),
        };
        result.OmittedTasks += run.TaskCount - allowed;
        return allowed;
    }
}
