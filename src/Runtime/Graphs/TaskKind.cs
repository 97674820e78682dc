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

    /// <summary>The kind of a task that was given none.</summary>
    internal static TaskKind Plain { get; } = new("task");

    /// <inheritdoc/>
    public override string ToString() => Name;

    /// <summary>How messages name a task of this kind, such as <c>copy on tile 2</c>.</summary>
    /// <param name="noun">What follows the kind's name.</param>
    internal string Describe(Tile tile, string? label, string noun = "") =>
        $"{Name}{(this == Plain ? "" : noun)}{(label is null ? "" : $" '{label}'")}{(tile == Tile.None ? "" : $" on {tile}")}";
}
