using TaskSolver.Runtime.Memory;

namespace TaskSolver.Runtime.Analysis;

/// <summary>Refuses a graph, a simulation or a replay that will not fit. The bytes for each task and edge are measured.</summary>
internal static class SimulationMemory
{
    private const string Advice = "use a smaller graph";

    /// <summary>Makes a pattern's graph, if it fits.</summary>
    public static TaskGraph Make(double tasks, double edges, Func<TaskGraph> make) =>
        MemoryBudget.Run(ShapeBytes(tasks, edges), make, "the graph", "use a smaller width or fewer steps");

    public static double ShapeBytes(double tasks, double edges) => (100 * tasks) + (16 * edges);

    public static SimulationResult Simulate(TaskGraph graph, SimulationOptions options, Func<SimulationResult> simulate)
    {
        const double TileBytes = 120;
        bool usesMessages = graph.Source.IsTrace || options.UsesMessages;
        double bytes = graph.Shapes.Sum(shape => ((usesMessages ? 200.0 : 110) * shape.Count) + (24.0 * shape.EdgeCount))
            + (TileBytes * graph.Source.TileCounts.Values.Sum(count => (double)count))
            + (options.Trace ? ScheduleBytes(graph) : 0);
        return MemoryBudget.Run(bytes, simulate, "the simulation", options.Trace ? $"{Advice}, or write no schedule" : Advice);
    }

    public static ReplayResult Replay(TaskGraph graph, TaskRuntime runtime, int repeats, Func<ReplayResult> replay)
    {
        const string Subject = "the replay";
        var need = new MemoryNeed
        {
            Fields = 2.0 * Slab.Alignment * graph.Shapes.Max(shape => shape.Count),
            Graphs = graph.Shapes.Sum(shape => (700.0 * shape.Count) + (110.0 * shape.EdgeCount)),
            Heap = runtime.Options.Trace ? repeats * ScheduleBytes(graph) : 0,
        };
        MemoryBudget.Verify(runtime, need, Advice, Subject);
        return MemoryBudget.WithinHeap(replay, Subject, Advice);
    }

    private static double ScheduleBytes(TaskGraph graph) => graph.Runs.Sum(run => (150.0 * run.Shape.Count) + (10.0 * run.Shape.EdgeCount));
}
