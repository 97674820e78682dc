using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime.Analysis;

/// <summary>Takes the graphs, their costs and the runtime's overheads from a recorded trace.</summary>
internal static class TraceGraph
{
    private const double Second = 1e9;

    /// <summary>A gap of this many times the median is taken for an interruption by the system, and is not counted as overhead.</summary>
    private const int OutlierFactor = 50;

    /// <summary>The share of the runs' time from which delays are worth a warning.</summary>
    private const double NotableDelay = 0.05;

    public static TaskGraph From(RecordedTrace trace)
    {
        var runs = new List<GraphRun>();
        var shapes = new Dictionary<(string, int), GraphShape>();
        long? previousEnd = null;
        foreach (var run in trace.Runs.Where(run => run.TaskCount > 0))
        {
            var shape = ShapeOf(trace, run);
            if (shapes.TryGetValue((run.Name, run.TaskCount), out var known) && known.IsSameAs(shape))
                shape = known;
            shapes[(run.Name, run.TaskCount)] = shape;
            var tasks = trace.Tasks.GetRange(run.FirstTask, run.TaskCount);
            long firstStart = tasks.Min(task => task.Start);
            runs.Add(new GraphRun(run.Name, shape, [.. tasks.Select(task => Seconds(task.Start, task.End))])
            {
                Delays = DelaysOf(trace, run, run.IsComplete ? firstStart : run.Start),
                IsBlockedInTime = run.IsBlockedInTime,
                Pause = Seconds(previousEnd ?? run.Start, run.Start),
                Lead = run.IsComplete ? Seconds(run.Start, firstStart) : 0,
                Tail = run.IsComplete ? Seconds(tasks.Max(task => task.End), run.End) : 0,
            });
            previousEnd = run.End;
        }

        var counts = new Dictionary<int, int>();
        foreach (var task in runs.Select(run => run.Shape).Distinct().SelectMany(shape => shape.Tasks).Where(task => task.Tile >= 0))
            counts[task.Level] = Math.Max(counts.GetValueOrDefault(task.Level), task.Tile + 1);
        List<string> warnings = trace is { IsCutShort: true, Warnings: [] } ? ["a run of the trace did not finish."] : [.. trace.Warnings];
        double delayed = runs.Where(run => run.Delays is not null)
            .Sum(run => run.Shape.CriticalPath(run.Costs, run.Delays) - run.Shape.CriticalPath(run.Costs));
        if (delayed > NotableDelay * trace.Runs.Sum(run => Seconds(run.Start, run.End)))
        {
            warnings.Add($"awaits and late submissions add {Figures.Time(delayed * Second)} to the longest chain of tasks. "
                + "A simulation keeps them as they were measured, on any number of workers, and a replay leaves them out.");
        }

        return new TaskGraph(runs, new GraphSource("trace", HasUnit: true)
        {
            IsTrace = true,
            Overheads = Calibrate(trace),
            TileCounts = counts,
            Warnings = warnings,
        });
    }

    private static double Seconds(long start, long end) => Math.Max(0, end - start) / Second;

    /// <param name="origin">The time from which the simulation counts. What lies before is the run's lead.</param>
    private static double[]? DelaysOf(RecordedTrace trace, RecordedRun run, long origin)
    {
        double[]? delays = null;
        foreach (int task in trace.Delays.Count == 0 ? [] : run.Tasks.Where(trace.Delays.ContainsKey))
        {
            long released = trace.DependenciesOf(task).ToArray().Select(earlier => trace.Tasks[earlier].End).Append(origin).Max();
            (delays ??= new double[run.TaskCount])[task - run.FirstTask] = Seconds(released, trace.ReadyTimeOf(task, run));
        }

        return delays;
    }

    private static GraphShape ShapeOf(RecordedTrace trace, RecordedRun run)
    {
        var shape = new GraphShape();
        var inputs = new List<GraphShape.Input>();
        for (int index = run.FirstTask; index < run.FirstTask + run.TaskCount; index++)
        {
            var task = trace.Tasks[index];
            var dependencies = trace.DependenciesOf(index);
            inputs.Clear();
            foreach (int earlier in dependencies)
            {
                // A trace does not say what an edge carries, so the smaller task's data is shared among the edges.
                float bytes = GraphDraft.Size(Math.Min(task.Bytes, trace.Tasks[earlier].Bytes)) / dependencies.Length;
                if (earlier >= run.FirstTask)
                    inputs.Add(new GraphShape.Input(earlier - run.FirstTask, bytes));
            }

            inputs.Sort(static (a, b) => a.Task.CompareTo(b.Task));
            int tile = Math.Min(task.Tile, GraphShape.MostTasks), priority = trace.Priorities.GetValueOrDefault(index);
            var entry = new GraphShape.Entry(trace.Kinds[task.Kind], tile, task.Level, GraphDraft.Size(task.Bytes), task.Label, priority);
            shape.Add(entry, CollectionsMarshal.AsSpan(inputs));
        }

        return shape;
    }

    /// <summary>The gaps between a worker's tasks count as overhead where the later task was ready before the gap.</summary>
    private static Overheads Calibrate(RecordedTrace trace)
    {
        bool[] wasDeferred = [.. trace.Kinds.Select(kind => trace.Placement.Split(' ', 2) switch
        {
            ["immediate"] => false,
            ["hybrid" or "auto"] => kind.IsHeavy,
            ["defer", var kinds] => kinds.Split(',').Contains(kind.Name),
            _ => true,
        })];
        List<long> deferred = [], immediate = [];
        foreach (var run in trace.Runs.Where(run => run.IsComplete))
        {
            var lastEnds = new Dictionary<int, long>();
            foreach (int index in Enumerable.Range(run.FirstTask, run.TaskCount).OrderBy(index => trace.Tasks[index].Start))
            {
                var task = trace.Tasks[index];
                if (lastEnds.TryGetValue(task.Worker, out long lastEnd) && trace.ReadyTimeOf(index, run) <= lastEnd)
                    (wasDeferred[task.Kind] ? deferred : immediate).Add(Math.Max(0, task.Start - lastEnd));
                lastEnds[task.Worker] = task.End;
            }
        }

        // A run's first messages find cold caches, and would make all the others seem slow.
        List<long> deliveries = [.. trace.Messages.Where(message => message.Sender >= 0).Select(message => message.End - message.Start)];
        double? queued = Typical(deferred), direct = Typical(immediate);
        return new Overheads(queued ?? direct ?? 0, direct ?? queued ?? 0, Typical(deliveries) ?? 0);
    }

    private static double? Typical(List<long> times)
    {
        times.Sort();
        return times.Count == 0 ? null : times.Where(time => time <= (double)OutlierFactor * times[times.Count / 2]).Average() / Second;
    }
}
