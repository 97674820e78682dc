namespace TaskSolver.Solvers.Helmholtz;

/// <summary>What the last solve cost.</summary>
/// <param name="Sweeps">Traversals of the tree: one for each cycle, and one more for each grid.</param>
/// <param name="VertexUpdates">The vertices of all levels, summed over the sweeps. Hanging and boundary vertices do not count.</param>
/// <param name="RegularSweeps">How many sweeps on the regular grid of the least mesh size have as many updates.</param>
/// <param name="Rebuilds">How often the grid changed.</param>
/// <param name="Moves">How often a tile's data went to another subdomain.</param>
/// <param name="RebuildTime">The wall time of marking, rebuilding and rebalancing.</param>
public sealed record HelmholtzWork(long Sweeps, long VertexUpdates, double RegularSweeps, int Rebuilds, long Moves, TimeSpan RebuildTime);
