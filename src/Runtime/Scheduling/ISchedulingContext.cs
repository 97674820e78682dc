namespace TaskSolver.Runtime;

/// <summary>What a scheduler knows of a run, and how it wakes workers. The runtime implements it.</summary>
public interface ISchedulingContext
{
    /// <summary>The number of workers.</summary>
    int Workers { get; }

    /// <summary>The number of tasks, messages included. They are numbered from 0, each after all that it waits for.</summary>
    int TaskCount { get; }

    /// <summary>The task's kind, or null for a message.</summary>
    TaskKind? KindOf(int task);

    /// <summary>The task's tile; for a message, a tile of its receiver.</summary>
    Tile TileOf(int task);

    /// <summary>The tasks that wait for this one.</summary>
    ReadOnlySpan<int> SuccessorsOf(int task);

    /// <summary>Wakes this worker, if it sleeps.</summary>
    void Wake(int worker);

    /// <summary>Wakes one sleeping worker, if there is one.</summary>
    void WakeAny();
}
