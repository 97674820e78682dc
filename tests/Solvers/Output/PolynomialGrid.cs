namespace TaskSolver.Tests.Solvers.Output;

/// <summary>A row of unequal cells with a polynomial of full degree and no symmetry, which jumps from cell to cell.</summary>
internal sealed record PolynomialGrid(int Dimension, int Degree, long CellCount)
{
    public int Nodes => (int)Math.Pow(Degree + 1, Dimension);

    /// <summary>The point of a cell that has the reference coordinates <paramref name="place"/>.</summary>
    public double[] Position(long cell, double[] place) =>
        [(cell + place[0]) * 0.25, -1 + (place[1] * (1.5 + (cell % 2))), Dimension == 3 ? 0.5 + (0.75 * place[2]) : 0];

    public double Value(long cell, double[] point) =>
        cell + Math.Pow((0.4 * point[0]) + (0.3 * point[1]) - (0.2 * point[2]) + 0.6, Degree)
        + (Math.Pow(point[0] * point[1] * (point[2] - 0.7), Degree) / 7);

    public VtuGrid Grid()
    {
        var (shape, places) = LagrangeNodes.Of(Dimension, Degree);
        Assert.Equal(Nodes, places.Length);
        return new VtuGrid(CellCount, shape, (cell, points) => places.SelectMany(place => Position(cell, place)).ToArray().CopyTo(points),
        [
            VtuArray.AtPoints<double>(
                "u", 1, (cell, values) => Array.ConvertAll(places, place => Value(cell, Position(cell, place))).CopyTo(values)),
            VtuArray.AtCells("tile", cell => (int)(cell / 2)),
            VtuArray.AtCells("subdomain", cell => (int)(cell / 3)),
        ]);
    }
}
