namespace TaskSolver.Runtime;

/// <summary>The size and the costs of a graph from <see cref="TaskGraph.FromPattern"/>.</summary>
public sealed record PatternOptions
{
    /// <summary>The tasks in a step. Each column is a tile.</summary>
    public int Width { get; init; } = 32;

    /// <summary>The number of steps. A task depends only on tasks of the step before.</summary>
    public int Steps { get; init; } = 32;

    /// <summary>The mean seconds of a task.</summary>
    public double TaskCost { get; init; } = 1e-4;

    /// <summary>The bytes that a task touches, and sends to each task that depends on it.</summary>
    public double TaskBytes { get; init; }

    /// <summary>From 0 to 2: the width of the range that costs are drawn from evenly, as a share of their mean.</summary>
    public double Imbalance { get; init; }

    /// <summary>The dependencies of a task in <c>nearest</c>, and the most in <c>random</c>.</summary>
    public int Radix { get; init; } = 5;

    /// <summary>Fixes the costs and the random edges.</summary>
    public int Seed { get; init; }
}
