namespace TaskSolver.Runtime.Flows;

/// <summary>The parts of a flow's task that most tasks do without.</summary>
/// <param name="Accesses">Null unless the run is checked.</param>
/// <param name="Strand">Null unless it is recorded.</param>
internal sealed record FlowDetails(Tile Tile, string? Label, int Priority = 0, Access[]? Accesses = null, Strand? Strand = null);
