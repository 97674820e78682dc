namespace TaskSolver.Runtime;

/// <summary>The place of a task and of its data: one piece of a <see cref="Tiling"/>.</summary>
public sealed class Tile
{
    /// <param name="runtime">Null in a simulation.</param>
    internal Tile(IFieldHost? runtime, int index, int level, int subdomain)
    {
        Runtime = runtime;
        Index = index;
        Level = level;
        Subdomain = subdomain;
        Process = runtime?.ProcessOf(subdomain) ?? 0;
        IsLocal = Process == (runtime?.Process ?? 0);
    }

    /// <summary>The position in the tiling, from 0.</summary>
    public int Index { get; }

    /// <summary>The level of the tiling; 0 is the finest.</summary>
    public int Level { get; }

    /// <summary>The subdomain whose actor owns the tile.</summary>
    public int Subdomain { get; }

    /// <summary>The process that holds the subdomain, and runs the tile's tasks.</summary>
    public int Process { get; }

    /// <summary>Stands in for the tile of a task that was given none. Such a task has no home, and needs no message.</summary>
    internal static Tile None { get; } = new(null, 0, 0, 0);

    internal long Id { get; } = IdNumbers.NewId();

    internal bool IsLocal { get; }

    internal IFieldHost? Runtime { get; }

    /// <inheritdoc/>
    public override string ToString() => this == None ? "no tile" : Level == 0 ? $"tile {Index}" : $"tile {Index} of level {Level}";
}
