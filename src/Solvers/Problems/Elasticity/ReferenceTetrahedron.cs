namespace TaskSolver.Solvers.Elasticity;

/// <summary>The constant matrices of one degree, between the cell's functions φ and a side's functions ψ. Integrals are means.</summary>
internal sealed class ReferenceTetrahedron
{
    public const int Sides = 4;

    /// <param name="rules">For the data.</param>
    public ReferenceTetrahedron(int degree, (Quadrature Cell, Quadrature Facet) rules)
    {
        var shape = CellShape.Tetrahedron;
        var (basis, trace) = (new OrthonormalBasis(shape, degree), new OrthonormalBasis(shape.Facet, degree));
        (Richer, Size, TraceSize) = (new OrthonormalBasis(shape, degree + 1), basis.Size, trace.Size);
        SlopeSize = new OrthonormalBasis(shape, Math.Max(0, degree - 1)).Size;

        Quadrature inside = Quadrature.Gauss(shape, degree + 1), onSide = Quadrature.Gauss(shape.Facet, degree + 1);
        double[,] values = basis.Values(inside.Points), traces = trace.Values(onSide.Points);
        Derivatives = [.. Enumerable.Range(0, 3).Select(axis => inside.Means(values, Richer.Slopes(inside.Points, axis)))];
        Lifts = [.. Enumerable.Range(0, Sides).Select(side => onSide.Means(basis.Values(OnSide(side, onSide)), traces))];

        SourcePlaces = Array.ConvertAll(rules.Cell.Points, point => Point.Of(point));
        SourceTesting = rules.Cell.Testing(basis.Values(rules.Cell.Points));
        SidePlaces = [.. Enumerable.Range(0, Sides).Select(side => Array.ConvertAll(OnSide(side, rules.Facet), point => Point.Of(point)))];
        TraceTesting = rules.Facet.Testing(trace.Values(rules.Facet.Points));

        EdgeMeans = MeansOnEdges(trace, degree);

        double[][] OnSide(int side, Quadrature rule) => Array.ConvertAll(rule.Points, point => shape.OnSide(side, point));
    }

    /// <summary>The basis of one degree more, which starts with the cell's.</summary>
    public OrthonormalBasis Richer { get; }

    /// <summary>The functions of a cell: d₃.</summary>
    public int Size { get; }

    /// <summary>The number of functions on a side: d₂.</summary>
    public int TraceSize { get; }

    /// <summary>The first functions, which hold the derivatives of all.</summary>
    public int SlopeSize { get; }

    /// <summary>For each axis, (φ, ∂φ), with a column for each function of the <see cref="Richer"/> basis.</summary>
    public double[][,] Derivatives { get; }

    /// <summary>For each side, ⟨φ, ψ⟩.</summary>
    public double[][,] Lifts { get; }

    /// <summary>The means of ψ on the edge from each corner of a side to the next.</summary>
    public double[,] EdgeMeans { get; }

    public Point[] SourcePlaces { get; }

    /// <summary>Takes values at the <see cref="SourcePlaces"/> to coefficients.</summary>
    public double[,] SourceTesting { get; }

    public Point[][] SidePlaces { get; }

    /// <summary>Takes values at the <see cref="SidePlaces"/> to coefficients.</summary>
    public double[,] TraceTesting { get; }

    private static double[,] MeansOnEdges(OrthonormalBasis trace, int degree)
    {
        var (line, corners) = (Quadrature.Gauss(CellShape.Segment, degree + 1), CellShape.Triangle.Corners);
        double[][,] moments = [.. Enumerable.Range(0, 3).Select(edge =>
            line.Testing(trace.Values(Array.ConvertAll(line.Points, point => OnEdge(edge, point[0])))))];
        return Tables.Of(3, trace.Size, (edge, function) => Enumerable.Range(0, line.Count).Sum(point => moments[edge][function, point]));

        double[] OnEdge(int edge, double share) => [.. corners[edge].Zip(corners[(edge + 1) % 3], (a, b) => double.Lerp(a, b, share))];
    }
}
