namespace TaskSolver.Runtime.Tracing;

/// <summary>Takes a trace part by part. All calls come from one thread.</summary>
internal interface ITraceSink
{
    /// <param name="part">Whole runs that follow those of earlier parts. It may have none.</param>
    void Append(RecordedTrace part);

    /// <summary>Follows the last part, of which there is at least one.</summary>
    void Finish();
}
