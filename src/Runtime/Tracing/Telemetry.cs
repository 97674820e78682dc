namespace TaskSolver.Runtime;

/// <summary>Where an application finds the spans of runs and tasks.</summary>
public static class Telemetry
{
    /// <summary>The name to give to the OpenTelemetry SDK's <c>AddSource</c>.</summary>
    public const string SourceName = "TaskSolver";

    internal static ActivitySource Source { get; } = new(SourceName, typeof(Telemetry).Assembly.GetName().Version?.ToString(3));
}
