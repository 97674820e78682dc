using System.Diagnostics;

namespace TaskSolver.Solvers.Limits;

/// <summary>The timing of graphs.</summary>
internal static class Timing
{
    public static TimeSpan BestTime(this CompiledGraph graph, int repeats, CancellationToken cancellation)
    {
        var best = TimeSpan.MaxValue;
        for (int repeat = 0; repeat < repeats; repeat++)
        {
            long start = Stopwatch.GetTimestamp();
            graph.Run(cancellation);
            best = TimeSpan.FromTicks(Math.Min(best.Ticks, Stopwatch.GetElapsedTime(start).Ticks));
        }

        return best;
    }
}
