namespace TaskSolver.Runtime.Graphs;

/// <summary>A task or a message of a compiled graph.</summary>
/// <param name="Kind">Null for a message.</param>
/// <param name="Tile">For a message, the tile of the first task that waits for it.</param>
internal readonly record struct GraphNode(TaskKind? Kind, Tile Tile, string? Label, SubdomainMessage? Message, bool IsDeferred)
{
    public override string ToString() => Message?.ToString() ?? Kind!.Describe(Tile, Label);
}
