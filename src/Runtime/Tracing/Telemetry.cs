namespace TaskSolver.Runtime;

/// <summary>Where an application finds the spans of runs and tasks, and the live metrics.</summary>
public static class Telemetry
{
    /// <summary>The name to give to the OpenTelemetry SDK's <c>AddSource</c>.</summary>
    public const string SourceName = "TaskSolver";

    /// <summary>The name to give to <c>AddMeter</c> or <c>dotnet-counters</c>. The meter adds up all runtimes of the process.</summary>
    public const string MeterName = "TaskSolver";

    internal static ActivitySource Source { get; } = new(SourceName, typeof(Telemetry).Assembly.GetName().Version?.ToString(3));
}
