namespace TaskSolver.Runtime.Execution;

/// <summary>Makes tasks ready from outside the workers, as data from another process does, and keeps the run open until it has.</summary>
internal interface IArrivals
{
    /// <summary>Called after the scheduler has started, while the caller still holds its token of <see cref="IdleWorkers"/>.</summary>
    void Open();

    /// <summary>Lets the run end although data is missing.</summary>
    void Stop();

    /// <summary>Called when the run is over.</summary>
    void Close();
}
