namespace TaskSolver.Runtime.Data;

/// <summary>What some consecutive tasks contribute to a reduction. Each task has a part of its own, so none waits for another.</summary>
internal abstract class PartialResults(Reduction reduction) : TaskResource
{
    /// <summary>The most parts. It fixes the order of the operations, so a change of it changes users' results by rounding.</summary>
    public const int Size = 64;

    public Reduction Reduction => reduction;

    /// <summary>The parts that have been given to tasks.</summary>
    public int Count { get; set; }

    public abstract void Clear(int part);

    /// <summary>Combines the parts into the first, in order.</summary>
    public abstract void CombineParts();

    /// <summary>Adds the first part to the reduction's value.</summary>
    public abstract void AddToTotal();
}
