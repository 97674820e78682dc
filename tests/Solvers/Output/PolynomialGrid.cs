namespace TaskSolver.Tests.Solvers.Output;

/// <summary>A row of unequal cells with a polynomial of full degree and no symmetry, which jumps from cell to cell.</summary>
internal sealed record PolynomialGrid(int Dimension, int Degree, long CellCount) : IOutputGrid
{
    public int Nodes => (int)Math.Pow(Degree + 1, Dimension);

    /// <summary>The point of a cell that has the reference coordinates <paramref name="place"/>.</summary>
    public double[] Position(long cell, double[] place) =>
        [(cell + place[0]) * 0.25, -1 + (place[1] * (1.5 + (cell % 2))), Dimension == 3 ? 0.5 + (0.75 * place[2]) : 0];

    public double Value(long cell, double[] point) =>
        cell + Math.Pow((0.4 * point[0]) + (0.3 * point[1]) - (0.2 * point[2]) + 0.6, Degree)
        + (Math.Pow(point[0] * point[1] * (point[2] - 0.7), Degree) / 7);

    public (int Tile, int Subdomain) Locate(long cell, Span<double> lower, Span<double> upper)
    {
        Position(cell, [0, 0, 0]).AsSpan(0, Dimension).CopyTo(lower);
        Position(cell, [1, 1, 1]).AsSpan(0, Dimension).CopyTo(upper);
        return ((int)(cell / 2), (int)(cell / 3));
    }

    public void Sample(long cell, Span<double> values)
    {
        Assert.Equal(Nodes, values.Length);
        int side = Degree + 1;
        for (int node = 0; node < values.Length; node++)
        {
            int[] indices = [node % side, node / side % side, node / side / side];
            values[node] = Value(cell, Position(cell, [.. indices.Select(index => (double)index / Degree)]));
        }
    }
}
