using System.Diagnostics.Metrics;

namespace TaskSolver.Runtime.Tracing;

/// <summary>The meter of <see cref="Telemetry.MeterName"/>, which adds up all runtimes that the process has had.</summary>
/// <remarks>Of a runtime it holds only the workers, which their own threads keep alive until the runtime is disposed.</remarks>
internal static class ProcessMetrics
{
    private static readonly Lock Gate = new();
    private static readonly HashSet<RuntimeCounts> Running = [];
    private static LiveFigures ofDisposed;

    public static Meter Meter { get; } = new(Telemetry.MeterName, Telemetry.Source.Version);

    public static LiveMetrics Instruments { get; } = new(Meter, Read, countsSteals: true);

    public static void Add(RuntimeCounts counts)
    {
        lock (Gate)
            Running.Add(counts);
    }

    public static void Retire(RuntimeCounts counts)
    {
        lock (Gate)
        {
            Running.Remove(counts);
            ofDisposed += counts.Read();
        }
    }

    private static LiveFigures Read()
    {
        lock (Gate)
            return Running.Aggregate(ofDisposed, (sum, counts) => sum + counts.Read());
    }
}
