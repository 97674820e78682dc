namespace TaskSolver.Solvers.Output;

/// <summary>A scalar field that is a tensor-product polynomial on each of a number of cells.</summary>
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

    /// <summary>Moves those points, three coordinates each, if the cell is not the box that <see cref="Locate"/> gives.</summary>
    void Deform(long cell, Span<double> points)
    {
    }
}
