using TaskSolver.Runtime.Analysis;

namespace TaskSolver.Runtime;

/// <summary>Really runs a graph, with tasks that keep a core busy for as long as they cost.</summary>
public static class Replayer
{
    internal const int DefaultRepeats = 3;
    private const double DefaultSeconds = 1, MostUnscaledSeconds = 10;

    /// <summary>
    /// The size of a task that takes a second, by the first guess of the cost model. With it, even the first run is planned well.
    /// </summary>
    private const double SizePerSecond = 1e10;

    /// <summary>Runs the graph, without the caller's time between the runs of a trace, and simulates the same.</summary>
    /// <param name="runtime">
    /// It must be running nothing else, since its scheduler also makes the prediction. With one subdomain, tasks wait for nothing
    /// but their dependencies.
    /// </param>
    /// <param name="timeScale">
    /// Real seconds for each second of the graph. The default is 1 for real times that add up to at most 10 s, and otherwise makes
    /// all the work take one second.
    /// </param>
    /// <param name="repeats">How often to run it. The best time counts.</param>
    /// <exception cref="InputException">An argument is out of range, or the replay will not fit in memory.</exception>
    public static ReplayResult Run(
        TaskGraph graph, TaskRuntime runtime, double? timeScale = null, int repeats = DefaultRepeats,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(graph);
        ArgumentNullException.ThrowIfNull(runtime);
        Ranges.Verify("time-scale", timeScale, Ranges.Least);
        Ranges.Verify("repeat", repeats, 1, int.MaxValue);
        bool isRealTime = graph.Work == 0 || (graph.Source.HasUnit && graph.Work <= MostUnscaledSeconds);
        double scale = timeScale ?? (isRealTime ? 1 : DefaultSeconds / graph.Work);
        double predicted = Predict(graph, runtime, scale, cancellation);
        return SimulationMemory.Replay(graph, runtime, repeats,
            () => new ReplayResult(scale, Measure(graph, runtime, scale, repeats, cancellation) / scale, predicted / scale));
    }

    /// <returns>The best time, in real seconds.</returns>
    private static double Measure(TaskGraph graph, TaskRuntime runtime, double scale, int repeats, CancellationToken cancellation)
    {
        // Each task writes a block of its own and reads those of its inputs, from which the runtime infers the same edges.
        using var blocks = runtime.Allocate<byte>("output", runtime.CreateTiles(graph.Shapes.Max(shape => shape.Count)), 1);
        var tilings = graph.Source.TileCounts.ToDictionary(level => level.Key, level => runtime.CreateTiles(level.Value, level.Key));
        double[] costs = [];
        double rate = scale * BusyLoop.StepsPerSecond();
        var graphs = graph.ExpectedCosts().ToDictionary(pair => pair.Key, pair => Compile(pair.Key, pair.Value));
        double best = double.PositiveInfinity;
        for (int repeat = 0; repeat < repeats; repeat++)
        {
            long start = Stopwatch.GetTimestamp();
            foreach (var run in graph.Runs)
            {
                costs = run.Costs;
                graphs[run.Shape].Run(cancellation);
            }

            best = Math.Min(best, Stopwatch.GetElapsedTime(start).TotalSeconds);
        }

        return best;

        CompiledGraph Compile(GraphShape shape, double[] expected)
        {
            var builder = new GraphBuilder(graph.Runs.First(run => run.Shape == shape).Name);
            foreach (var (index, task) in shape.Tasks.Index())
            {
                var tile = task.Tile < 0 ? Tile.None : tilings[task.Level][task.Tile];
                var declared = builder.Add(task.Kind, tile, context => BusyLoop.Run(costs[index] * rate, context));
                declared.Priority(task.Priority);
                declared.Writes(blocks[index]).Weighs(expected[index] * scale * SizePerSecond);
                foreach (var input in shape.InputsOf(index))
                    declared.Reads(blocks[input.Task]);
            }

            return runtime.Compile(builder, cancellation);
        }
    }

    // In real seconds, since automatic placement goes by those.
    private static double Predict(TaskGraph graph, TaskRuntime runtime, double scale, CancellationToken cancellation)
    {
        var runs = graph.Runs.Select(run => new GraphRun(run.Name, run.Shape, Array.ConvertAll(run.Costs, cost => cost * scale)));
        var options = new SimulationOptions
        {
            Workers = runtime.Workers,

            // A scheduler cannot be copied, so the runtime's own serves.
            Scheduler = runtime.Options.Scheduler,
            Placement = runtime.Options.Placement,
            Subdomains = runtime.Subdomains,
            Skew = runtime.Options.Skew,
            UsesMessages = true,
        };
        return Simulator.Run(new TaskGraph([.. runs], graph.Source), options, cancellation).Makespan;
    }
}

/// <summary>What <see cref="Replayer"/> found. The makespans are in the graph's time; times the scale, they are real seconds.</summary>
public sealed class ReplayResult
{
    internal ReplayResult(double timeScale, double makespan, double predicted) =>
        (TimeScale, Makespan, PredictedMakespan) = (timeScale, makespan, predicted);

    /// <summary>Real seconds for each second of the graph.</summary>
    public double TimeScale { get; }

    /// <summary>The best measured time.</summary>
    public double Makespan { get; }

    /// <summary>What the simulator gives for the same workers, scheduler, placement and subdomains.</summary>
    public double PredictedMakespan { get; }
}
