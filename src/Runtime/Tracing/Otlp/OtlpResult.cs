namespace TaskSolver.Runtime;

/// <summary>What became of the spans. <see cref="Exported"/> and <see cref="Lost"/> add up to <see cref="Made"/>.</summary>
public sealed class OtlpResult
{
    internal OtlpResult()
    {
    }

    /// <summary>The number of spans that were made.</summary>
    public long Made { get; internal set; }

    /// <summary>The spans that the collector accepted, or those in the file.</summary>
    public long Exported { get; internal set; }

    /// <summary>The spans that the collector rejected, and those in requests that failed or were given up.</summary>
    public long Lost { get; internal set; }

    /// <summary>The tasks for which no span was made, because of the <see cref="OtlpDetail"/>.</summary>
    public long OmittedTasks { get; internal set; }

    /// <summary>Whether the final values of the metrics were to be sent and were not all accepted.</summary>
    public bool MetricsLost { get; internal set; }

    /// <summary>For people: why spans were last lost, or else the metrics, such as "HTTP status 401". It may be null.</summary>
    public string? LossCause { get; internal set; }
}
