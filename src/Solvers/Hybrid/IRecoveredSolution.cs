namespace TaskSolver.Solvers.Hybrid;

/// <summary>The cells' fields of a hybridized method.</summary>
internal interface IRecoveredSolution : IDisposable
{
    CellSolution Cells { get; }

    VtuGrid Grid();

    /// <summary>The arrays of the <see cref="Grid"/> at one point. All processes must ask.</summary>
    List<(string Name, double[] Values)> Probe(Point point);
}
