namespace TaskSolver.Tasks.Bases;

/// <summary>
/// The polynomials on a facet: Lagrange functions at the Gauss-Lobatto points of an edge, and orthonormal ones on a triangle.
/// Turning an edge round reverses its coefficients.
/// </summary>
internal sealed class TraceBasis(CellShape facet, int degree)
{
    private readonly OrthonormalBasis modes = new(facet, degree);
    private readonly double[]? nodes = facet.Dimension == 1 && degree > 0 ? Quadrature.Lobatto(degree) : null;

    public int Size => modes.Size;

    /// <summary>The rule for all integrals over a facet.</summary>
    public Quadrature Rule { get; } = Quadrature.Gauss(facet, degree + 2);

    /// <summary>One row for each point, and one column for each function.</summary>
    public double[,] Values(double[][] points) =>
        nodes is null ? modes.Values(points) : Tables.Of(points.Length, Size, (point, node) => Lagrange(nodes, node, points[point][0]));

    /// <summary>Takes values at the points of the <see cref="Rule"/> to the coefficients of their L2 projection.</summary>
    public double[,] Projection()
    {
        double[,] toModes = Rule.Testing(modes.Values(Rule.Points));
        return nodes is null ? toModes : Tables.Product(modes.Values(Array.ConvertAll(nodes, double[] (node) => [node])), toModes);
    }

    /// <summary>The coefficients of each function of a lower degree, as columns.</summary>
    public double[,] Embedding(TraceBasis coarse) => Tables.Product(Projection(), coarse.Values(Rule.Points));

    /// <summary>The coefficients of each corner's linear function, as columns.</summary>
    public double[,] CornerFunctions() => Tables.Product(Projection(), Tables.Of(Rule.Count, facet.Corners.Length,
        (point, corner) => corner == 0 ? 1 - Rule.Points[point].Sum() : Rule.Points[point][corner - 1]));

    private static double Lagrange(double[] nodes, int node, double x)
    {
        double value = 1;
        for (int other = 0; other < nodes.Length; other++)
            value *= other == node ? 1 : (x - nodes[other]) / (nodes[node] - nodes[other]);
        return value;
    }
}
