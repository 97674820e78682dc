namespace TaskSolver.Solvers.Poisson;

/// <summary>A checked problem, with the data that was not given derived from the exact solution.</summary>
internal sealed record PoissonModel
{
    private const string Derived = "derived from the exact solution";

    /// <summary>Dirichlet data has an offset if it varies by less than this share of its size.</summary>
    private const double SmallVariation = 0.01;

    private readonly PoissonProblem problem;

    public PoissonModel(PoissonProblem problem)
    {
        ArgumentNullException.ThrowIfNull(problem.Cells);
        ArgumentNullException.ThrowIfNull(problem.Domain);
        ArgumentNullException.ThrowIfNull(problem.Diffusion);
        ArgumentNullException.ThrowIfNull(problem.Reaction);
        ArgumentNullException.ThrowIfNull(problem.Boundaries);
        this.problem = problem;
        Mesh = new BoxMesh(problem.Dimension, problem.Cells, problem.Domain);
        Degree = problem.Degree;
        Diffusion = Checked(problem.Diffusion, "diffusion", "the diffusion") with { MustBePositive = true };
        Reaction = Checked(problem.Reaction, "reaction", "the reaction");
        Exact = problem.Exact is { } exact ? Checked(exact, "exact", "the exact solution") : null;
        bool isDemonstration = DemonstrationSource.Applies(
            problem.Source is not null, Exact is not null, [problem.Dirichlet, .. problem.Boundaries.Values.Select(side => side?.Value)]);
        Source = problem.Source is null && Exact is not null
            ? Checked(SourceOf(Exact.Formula), "exact", $"the source {Derived}")
            : Checked(problem.Source ?? (isDemonstration ? 1 : 0), "source", "the source");

        Mesh.VerifySides(problem.Boundaries.Keys);
        Sides = [.. BoxMesh.SideNames.Take(Mesh.Sides).Select(ReadSide)];
        UsualMesh = Mesh;
        Mesh = PoissonCells.For(this);
        Offset = FindOffset();
    }

    public BoxMesh Mesh { get; private init; }

    public int Degree { get; private init; }

    /// <summary>Whether the user gave the cells.</summary>
    public bool HasOwnCells => problem.HasOwnCells;

    /// <summary>The mean that every cut cell takes, in a problem that bounds another.</summary>
    public CellMean? Bound { get; private init; }

    public ProblemFormula Diffusion { get; }

    public ProblemFormula Reaction { get; }

    public ProblemFormula Source { get; }

    public ProblemFormula? Exact { get; }

    public IReadOnlyList<Side> Sides { get; }

    public bool HasDirichletData => Sides.Any(side => side.IsDirichlet && !side.Data.IsZero);

    /// <summary>A value that all Dirichlet data lies close to, or 0.</summary>
    public double Offset { get; }

    /// <summary>How a summary names the source.</summary>
    public string SourceText => problem.Source is null && Exact is not null ? "from the exact solution" : Source.Formula.ToString();

    /// <summary>The equal cells that the <see cref="Mesh"/> is, or was made from.</summary>
    public BoxMesh UsualMesh { get; private init; }

    /// <summary>Whether the cells are the solver's own, and few enough to be halved.</summary>
    public bool MayRefine => !HasOwnCells && UsualMesh.CellCount * (1 << Mesh.Dimension) <= PoissonCells.Most;

    /// <summary>The interior penalty at a degree, on a cell of unit width with K = 1.</summary>
    public double Penalty(int degree) => 2 * degree * (degree + Mesh.Dimension - 1);

    /// <summary>How many of the two sides along an axis are Dirichlet sides.</summary>
    public int DirichletSides(int axis) => (Sides[2 * axis].IsDirichlet ? 1 : 0) + (Sides[(2 * axis) + 1].IsDirichlet ? 1 : 0);

    /// <summary>The same problem at degree 1, with one mean in all cut cells.</summary>
    public PoissonModel Bounded(CellMean bound) => this with { Degree = 1, Bound = bound };

    /// <summary>The same problem on other equal cells.</summary>
    public PoissonModel OnCells(int[] cells) => this with { Mesh = new BoxMesh(Mesh.Dimension, cells, Mesh.Domain) };

    /// <summary>The same problem on cells half as wide. Only if <see cref="MayRefine"/>.</summary>
    public PoissonModel Refined()
    {
        var halved = new BoxMesh(Mesh.Dimension, [2 * UsualMesh.Cells.X], Mesh.Domain) { RequestedCells = Mesh.RequestedCells };
        var finer = this with { UsualMesh = halved };
        return finer with { Mesh = PoissonCells.For(finer) };
    }

    private ProblemFormula Checked(Formula formula, string key, string role) =>
        new ProblemFormula(formula, key, role).VerifiedFor(Mesh.Dimension);

    private Formula FluxOf(Formula solution, int axis) => Formula.Multiply(problem.Diffusion, solution.Derivative(axis));

    private Formula SourceOf(Formula solution) => Enumerable.Range(0, Mesh.Dimension).Aggregate(
        Formula.Multiply(problem.Reaction, solution), (sum, axis) => Formula.Subtract(sum, FluxOf(solution, axis).Derivative(axis)));

    private Side ReadSide(string name, int side)
    {
        var condition = problem.Boundaries.GetValueOrDefault(name) ?? new BoundaryCondition(BoundaryType.Dirichlet);
        string? fault = condition.Type switch
        {
            BoundaryType.Dirichlet or BoundaryType.Neumann => null,
            BoundaryType.Outflow => "is an outflow side, which needs a velocity, and poisson has none. For no flux, use neumann:0",
            BoundaryType.Periodic => "is periodic, but poisson has only Dirichlet and Neumann sides",
            _ => "has no known boundary type",
        };
        Refusals.Require(fault is null, "boundary", $"the side {name} {fault}.");
        bool isDirichlet = condition.Type == BoundaryType.Dirichlet;
        if (condition.DataOn(name, problem.Dirichlet, Exact, Mesh.Dimension) is { } data)
            return new Side(isDirichlet, data);
        var flux = FluxOf(Exact!.Formula, side / 2);
        var outward = side % 2 == 0 ? Formula.Negate(flux) : flux;
        return new Side(isDirichlet, Checked(outward, "exact", $"the Neumann data on {name}, {Derived},"), IsOneSided: true);
    }

    /// <summary>Any offset leaves the solution as it is, so a few points on each side are enough to find one.</summary>
    private double FindOffset()
    {
        double first = 0;
        for (int side = 0; side < Mesh.Sides; side++)
        {
            var counts = Index3.Uniform(Mesh.Dimension, 3, 1).With(side / 2, 1);
            for (int point = 0; point < counts.Volume && Sides[side].IsDirichlet; point++)
            {
                var (data, halves) = (Sides[side].Data.Formula, counts.Unflatten(point).With(side / 2, 2 * (side % 2)));
                double value = data.ConstantValue ?? data.Evaluate(Along(0, halves), Along(1, halves), Along(2, halves));
                first = first == 0 ? value : first;
                if (!(Math.Abs(value - first) < SmallVariation * Math.Abs(first)))
                    return 0;
            }
        }

        return first;

        double Along(int axis, Index3 halves) => axis < Mesh.Dimension ? Mesh.Coordinate(axis, halves[axis] * (Mesh.Cells[axis] / 2.0)) : 0;
    }

    /// <param name="IsOneSided">Whether the data holds K, which may jump at the side and must be taken from within.</param>
    public sealed record Side(bool IsDirichlet, ProblemFormula Data, bool IsOneSided = false);
}
