namespace TaskSolver.Runtime.Tracing;

/// <summary>A raw record, such as that of a run. It is converted and added to a trace later, on any thread.</summary>
internal interface ITraceEntry
{
    /// <summary>The memory that it holds, counted in task records.</summary>
    int Records { get; }

    /// <param name="origin">The <see cref="System.Diagnostics.Stopwatch"/> timestamp that the trace counts from.</param>
    void AppendTo(RecordedTrace trace, long origin);
}
