namespace TaskSolver.Solvers;

/// <summary>A scalar field that is a tensor-product polynomial on each of a number of axis-parallel cells.</summary>
internal interface IOutputGrid
{
    /// <summary>2 or 3.</summary>
    int Dimension { get; }

    int Degree { get; }

    long CellCount { get; }

    /// <summary>Gives a cell's lowest and highest corner, and the tile and subdomain that hold it.</summary>
    (int Tile, int Subdomain) Locate(long cell, Span<double> lower, Span<double> upper);

    /// <summary>Gives the values at a cell's (Degree + 1)^Dimension equally spaced points, x fastest.</summary>
    void Sample(long cell, Span<double> values);
}
