using System.Diagnostics;

namespace TaskSolver.Solvers.Limits;

/// <summary>The timing of graphs.</summary>
internal static class Timing
{
    public static TimeSpan BestTime(this CompiledGraph graph, int repeats, CancellationToken cancellation) =>
        Enumerable.Range(0, repeats).Min(_ =>
        {
            long start = Stopwatch.GetTimestamp();
            graph.Run(cancellation);
            return Stopwatch.GetElapsedTime(start);
        });
}
