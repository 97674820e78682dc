namespace TaskSolver.Solvers.Helmholtz;

/// <summary>What the last solve cost.</summary>
public sealed record HelmholtzWork
{
    internal HelmholtzWork(long sweeps, long vertexUpdates, double regularSweeps, int rebuilds, long moves, TimeSpan rebuildTime) =>
        (Sweeps, VertexUpdates, RegularSweeps, Rebuilds, Moves, RebuildTime) =
            (sweeps, vertexUpdates, regularSweeps, rebuilds, moves, rebuildTime);

    /// <summary>Traversals of the tree: one for each cycle, and one more for each grid.</summary>
    public long Sweeps { get; }

    /// <summary>The vertices of all levels, summed over the sweeps. Hanging and boundary vertices do not count.</summary>
    public long VertexUpdates { get; }

    /// <summary>How many sweeps on the regular grid of the least mesh size have as many updates.</summary>
    public double RegularSweeps { get; }

    /// <summary>How often the grid changed.</summary>
    public int Rebuilds { get; }

    /// <summary>How often a tile's data went to another subdomain.</summary>
    public long Moves { get; }

    /// <summary>The wall time of marking, rebuilding and rebalancing.</summary>
    public TimeSpan RebuildTime { get; }
}
