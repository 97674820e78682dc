namespace TaskSolver.Runtime;

/// <summary>A class of tasks that is placed, counted and coloured together.</summary>
public sealed class TaskKind
{
    /// <summary>Creates a kind. Placement and counts go by its name.</summary>
    /// <param name="isHeavy">Whether <see cref="Placement.Hybrid"/> defers it.</param>
    public TaskKind(string name, bool isHeavy = true)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(name);
        Name = name;
        IsHeavy = isHeavy;
    }

    /// <summary>The name in traces, counts and messages.</summary>
    public string Name { get; }

    /// <summary>Whether <see cref="Placement.Hybrid"/> defers it.</summary>
    public bool IsHeavy { get; }

    /// <inheritdoc/>
    public override string ToString() => Name;
}
