namespace TaskSolver.Runtime.Graphs;

/// <summary>The earlier tasks that one task waits for.</summary>
/// <param name="near">Bit d stands for the task that is d back. Most predecessors are so near, and a word keeps each of them once.</param>
/// <param name="far">The numbers of the others, each once and in ascending order.</param>
internal readonly ref struct Predecessors(ulong near, ReadOnlySpan<long> far)
{
    /// <summary>The distance from which a task is far.</summary>
    public const int Reach = 64;

    public ulong Near { get; } = near;

    public ReadOnlySpan<long> Far { get; } = far;
}
