namespace TaskSolver.Solvers;

/// <summary>A solver whose solution is one polynomial in each cell of a box, which a map may deform.</summary>
public abstract class BoxSolver : Solver
{
    private protected BoxSolver(TaskRuntime runtime, object problem, SetUpOptions options)
        : base(runtime, options.VectorBits, options.TileCells, problem, options)
    {
    }

    /// <inheritdoc/>
    public override IReadOnlyList<string> Axes => ProblemReport.Axes(Mesh.Dimension);

    private protected abstract BoxMesh Mesh { get; }

    private protected abstract DgFunction Function { get; }

    private protected DgFunction Solution => Live(Function);

    /// <summary>The solution at a point of the domain, after any map. On a facet, it is that of either cell. In 2D, z is ignored.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The point lies outside the domain.</exception>
    public double ValueAt(double x, double y, double z = 0) => Solution.ValueAt(Mesh.Map is { } map
        ? map.Invert([x, y, z]) ?? throw new ArgumentOutOfRangeException(nameof(x), "The point lies outside the domain.")
        : [x, y, z]);

    /// <inheritdoc/>
    public override bool Contains(IReadOnlyList<double> point) => Mesh.Map is { } map
        ? map.Invert([.. point]) is not null
        : Mesh.Domain.Zip(point, (extent, coordinate) => coordinate >= extent.Min && coordinate <= extent.Max).All(isInside => isInside);

    /// <inheritdoc/>
    public override IEnumerable<(string Name, double[] Values)> Probe(IReadOnlyList<double> point) =>
        [("u", [ValueAt(point[0], point[1], point.ElementAtOrDefault(2))])];

    /// <inheritdoc/>
    protected override string HashSolution(CancellationToken cancellation) => Function.Checksum(cancellation);

    /// <inheritdoc/>
    protected override void WriteSolution(string path, CancellationToken cancellation) => Function.WriteVtu(path, cancellation);
}
