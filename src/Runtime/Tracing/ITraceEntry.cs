namespace TaskSolver.Runtime.Tracing;

/// <summary>Something that was recorded cheaply, and is put into the terms of a trace later, on any thread.</summary>
internal interface ITraceEntry
{
    /// <summary>The memory that it holds, counted in task records.</summary>
    int Records { get; }

    /// <param name="origin">The <see cref="System.Diagnostics.Stopwatch"/> timestamp that the trace counts from.</param>
    void AppendTo(RecordedTrace trace, long origin);
}
