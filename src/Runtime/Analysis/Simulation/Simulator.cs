using TaskSolver.Runtime.Analysis;
using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime;

/// <summary>Predicts how long a graph takes, by driving a real scheduler with a simulated clock.</summary>
public static class Simulator
{
    /// <summary>Simulates the graph's runs one after the other. The same input gives the same result.</summary>
    /// <exception cref="InputException">An option is out of range, or the simulation will not fit in memory.</exception>
    /// <exception cref="StallException">The scheduler lost a task, or handed one out twice or too early.</exception>
    public static SimulationResult Run(TaskGraph graph, SimulationOptions? options = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(graph);
        options ??= new SimulationOptions();
        return SimulationMemory.Simulate(graph, options, () => Simulate(graph, options, cancellation));
    }

    private static SimulationResult Simulate(TaskGraph graph, SimulationOptions options, CancellationToken cancellation)
    {
        var scheduler = options.Scheduler ?? new DataflowScheduler();
        var machine = new SimulatedMachine(graph, options, scheduler);
        var pool = new SimulatedPool(machine, scheduler, options.Placement);
        var graphs = Compile(graph, options, machine);
        var learners = new Dictionary<GraphShape, (AutoPlacement Placement, int Runs)>();
        var timetables = new List<(SimulatedGraph, Timetable)>();
        var byRun = new OrderedDictionary<string, double>();
        double makespan = 0;
        TimeSplit split = default;
        foreach (var run in graph.Runs)
        {
            var compiled = graphs[run.Shape];
            var timetable = pool.Run(compiled, run, options.Trace, cancellation);
            double outside = run.Pause + run.Lead + run.Tail;
            makespan += outside + timetable.End;
            byRun[run.Name] = byRun.GetValueOrDefault(run.Name) + outside + timetable.End;
            split += timetable.Split + new TimeSplit(0, 0, outside * machine.Workers, 0);
            if (options.Trace)
                timetables.Add((compiled, timetable));
            if (options.Placement != Placement.Auto)
                continue;
            var (placement, runs) = learners.GetValueOrDefault(run.Shape, (new AutoPlacement(machine.Workers), 0));
            learners[run.Shape] = (placement, ++runs);
            if (runs <= GraphCosts.LearningRuns)
                Learn(compiled, placement, timetable.Split, isFinal: runs == GraphCosts.LearningRuns);
        }

        var trace = new RecordedTrace
        {
            Scheduler = scheduler.Name,
            Placement = options.Placement.ToString(),
            Workers = machine.Workers,
            Subdomains = machine.Subdomains,
            IsSimulated = true,
        };
        var schedule = options.Trace ? new SimulatedTrace(trace, graph, makespan).Fill(timetables) : null;
        return new SimulationResult(scheduler.Name, machine, makespan, byRun) { Split = split, Schedule = schedule };
    }

    private static Dictionary<GraphShape, SimulatedGraph> Compile(TaskGraph graph, SimulationOptions options, SimulatedMachine machine)
    {
        // Schedulers tell tiles apart by reference.
        var tiles = new Dictionary<(int Index, int Level), Tile>();
        return graph.ExpectedCosts().ToDictionary(pair => pair.Key, pair =>
        {
            // Data that crosses a network travels in a message, whatever the placement.
            Func<TaskKind, bool>? takesMessages =
                graph.Source.IsTrace || options.UsesMessages ? kind => machine.HasLinks || !options.Placement.Defers(kind) : null;
            var compiled = new SimulatedGraph(pair.Key, pair.Value, [.. pair.Key.Tasks.Select(TileOf)], takesMessages);
            compiled.Defer(options.Placement.Defers);
            return compiled;
        });

        Tile TileOf(GraphShape.Entry task)
        {
            if (task.Tile < 0)
                return Tile.None;
            if (tiles.TryGetValue((task.Tile, task.Level), out var tile))
                return tile;
            int subdomain = Tiling.SubdomainOf(task.Tile, graph.Source.TileCounts[task.Level], machine.Subdomains, options.Skew);
            return tiles[(task.Tile, task.Level)] = new Tile(null, task.Tile, task.Level, subdomain);
        }
    }

    private static void Learn(SimulatedGraph graph, AutoPlacement placement, TimeSplit run, bool isFinal)
    {
        var means = graph.Shape.Tasks.Zip(graph.Expected).GroupBy(pair => pair.First.Kind.Name, pair => pair.Second)
            .ToDictionary(kind => kind.Key, kind => kind.Average());
        var deferred = placement.Next(means, run, isFinal);
        graph.Defer(kind => deferred.Contains(kind.Name));
    }
}
