using static TaskSolver.Runtime.Common.Refusals;

namespace TaskSolver.Solvers.Transport;

/// <summary>A checked problem, with the data that was not given derived from the exact solution.</summary>
internal sealed class TransportModel
{
    public const int HighestDegree = 10, MostOverIntegration = 7;

    private const string Derived = "derived from the exact solution";

    private readonly BoxMesh equalCells;
    private readonly double? givenStep;

    /// <param name="lines">For each axis, the ends of the cells, if they are already chosen.</param>
    /// <param name="givenStep">The time step, if the user chose it.</param>
    /// <param name="cells">In place of the default cells, before any follow the coefficients.</param>
    public TransportModel(TransportProblem problem, double[][]? lines = null, double? givenStep = null, int? cells = null)
    {
        ArgumentNullException.ThrowIfNull(problem.Cells);
        ArgumentNullException.ThrowIfNull(problem.Domain);
        ArgumentNullException.ThrowIfNull(problem.Velocity);
        ArgumentNullException.ThrowIfNull(problem.Diffusion);
        ArgumentNullException.ThrowIfNull(problem.Reaction);
        ArgumentNullException.ThrowIfNull(problem.Boundaries);
        (Problem, this.givenStep) = (problem, givenStep);
        var map = problem.Map?.Select(MapComponent).ToList();
        var requested = new BoxMesh(problem.Dimension ?? ImpliedDimension(problem), problem.Cells, problem.Domain, map);
        Mesh = equalCells = cells is { } count
            ? new BoxMesh(requested.Dimension, [count], problem.Domain, map) { RequestedCells = requested.Cells }
            : requested;
        Velocity = ReadVelocity();
        Diffusion = ReadDiffusion();
        Reaction = Checked(problem.Reaction, "reaction", "the reaction");
        Require(Degree > 0 || !HasDiffusion, "degree", "diffusion needs a degree of at least 1, since the penalty is 0 at degree 0.");
        Exact = problem.Exact is { } exact ? Checked(exact, "exact", "the exact solution") : null;
        Source = problem.Source is null && Exact is not null
            ? Checked(SourceOf(Exact.Formula), "exact", $"the source {Derived}")
            : Checked(problem.Source ?? 0, "source", "the source");
        Initial = problem.Initial is null && Exact is not null
            ? Exact
            : new ProblemFormula(problem.Initial ?? 0, "initial", "the initial value").VerifiedFor(Dimension, hasTime: true);
        Mesh.VerifySides(problem.Boundaries.Keys);
        Sides = [.. Enumerable.Range(0, Mesh.Sides).Select(ReadSide)];
        QuietTime = TimeFactors.QuietTime(this);
        Mesh = lines is not null ? new BoxMesh(Mesh, lines)
            : problem.HasOwnCells ? Mesh
            : DataCells.Resolving(this, TransportCells.For(this, Mesh, hasGivenStep: givenStep is not null), givenStep);
        Cuts = new CutDiffusion(DiagonalDiffusion, Mesh, Degree + 2, Times);
    }

    public TransportProblem Problem { get; private set; }

    public BoxMesh Mesh { get; }

    public int Dimension => Mesh.Dimension;

    public int Degree => Problem.Degree;

    public IReadOnlyList<ProblemFormula> Velocity { get; }

    /// <summary>The whole tensor, row by row. A scalar is one object all along the diagonal.</summary>
    public IReadOnlyList<ProblemFormula> Diffusion { get; }

    public IReadOnlyList<ProblemFormula> DiagonalDiffusion => [.. Axes.Select(axis => Diffusion[axis * (Dimension + 1)])];

    public ProblemFormula Reaction { get; }

    public ProblemFormula Source { get; }

    public ProblemFormula Initial { get; }

    public ProblemFormula? Exact { get; }

    public IReadOnlyList<Side> Sides { get; }

    public CutDiffusion Cuts { get; }

    /// <summary>The mean that stands for D in every cut cell and direction. By default each gets the one that suits it.</summary>
    public CellMean? CutMean { get; private set; }

    /// <summary>Whether it is a coarser grid, which only preconditions.</summary>
    public bool IsCoarse { get; private init; }

    /// <summary>All that the solution goes through.</summary>
    public Bounds Times => new(0, Problem.Steady ? 0 : Problem.EndTime);

    /// <summary>Until this time the initial value and all data are 0, and so the solution is.</summary>
    public double QuietTime { get; }

    /// <summary>The times at which coefficients are searched for jumps within cells.</summary>
    public double[] SurveyedTimes => OperatorVariesInTime ? [0.0917 * Times.Max, 0.5236 * Times.Max, 0.9412 * Times.Max] : [0];

    public bool HasDiffusion => Diffusion.Any(entry => !entry.IsZero);

    public bool HasVelocity => Velocity.Any(component => !component.IsZero);

    public bool HasDiagonalDiffusion => Diffusion.Index().All(entry => entry.Index % (Dimension + 1) == 0 || entry.Item.IsZero);

    public bool OperatorVariesInTime => Velocity.Concat(Diffusion).Append(Reaction).Any(input => input.VariesInTime);

    public bool VariesInTime => OperatorVariesInTime || Sides.SelectMany(side => side.Data).Append(Source).Any(input => input.VariesInTime);

    /// <summary>The interior penalty on a cell of unit width with D = 1.</summary>
    public double Penalty => 2 * Degree * (Degree + Dimension - 1);

    private IEnumerable<int> Axes => Enumerable.Range(0, Dimension);

    /// <summary>Null if the cells or the domain decide, or nothing does.</summary>
    public static int? ImpliedDimension(TransportProblem problem) => problem switch
    {
        { Cells.Count: > 1 } or { Domain.Count: > 1 } => null,
        { Map.Count: 2 or 3 } => problem.Map.Count,
        { Velocity.Count: 2 or 3 } => problem.Velocity.Count,
        _ => problem.Diffusion.Count is 2 or 4 ? 2 : null,
    };

    /// <summary>The same problem on the same mesh, at another degree and its usual Gauss points.</summary>
    public TransportModel AtDegree(int degree, CellMean? cutMean)
    {
        var model = (TransportModel)MemberwiseClone();
        (model.Problem, model.CutMean) = (Problem with { Degree = degree, OverIntegration = null }, cutMean);
        return model;
    }

    /// <summary>The same problem on cells that are narrower by a factor, or by as much as is affordable. Null if none are.</summary>
    /// <remarks>Narrower cells could make a given step unstable.</remarks>
    public TransportModel? Refined(double factor) =>
        !Problem.HasOwnCells && givenStep is null && TransportCells.Finer(this, equalCells.Cells.X, factor) is { } count
            ? new TransportModel(Problem, cells: count)
            : null;

    /// <summary>The same problem on fewer cells.</summary>
    public TransportModel Coarsened(int[] cells)
    {
        double[][]? lines = !Mesh.IsGraded ? null : [.. cells.Select((count, axis) =>
            Enumerable.Range(0, count + 1).Select(line => Mesh.Coordinate(axis, (double)line * Mesh.Cells[axis] / count)).ToArray())];
        return new(Problem with { Dimension = Dimension, Cells = cells, OverIntegration = null }, lines) { IsCoarse = true };
    }

    private static ProblemFormula MapComponent(Formula component) => component.DependsOn(Node.TimeAxis)
        ? throw new InputException("the map uses t, but the mesh cannot move.") { Key = "map" }
        : new ProblemFormula(component, "map", "the map");

    private ProblemFormula Checked(Formula formula, string key, string role) =>
        new ProblemFormula(formula, key, role).VerifiedFor(Dimension, hasTime: !Problem.Steady);

    private ProblemFormula[] ReadVelocity()
    {
        var given = Problem.Velocity is [{ ConstantValue: 0 } zero] ? [.. Enumerable.Repeat(zero, Dimension)] : Problem.Velocity;
        Require(given.Count == Dimension, "velocity", $"the velocity needs {Dimension} components, separated by ';', not {given.Count}.");
        return [.. given.Select(component => Checked(component, "velocity", "the velocity"))];
    }

    private ProblemFormula[] ReadDiffusion()
    {
        ProblemFormula[] given = [.. Problem.Diffusion.Append(0).Select(entry => Checked(entry, "diffusion", "the diffusion"))];
        int d = Dimension, count = Problem.Diffusion.Count;
        return count == d * d ? given[..^1]
            : count == 1 || count == d ? [.. Enumerable.Range(0, d * d).Select(at => at / d == at % d ? given[at / d % count] : given[^1])]
            : throw Refusal("diffusion", $"the diffusion needs 1, {d} or {d * d} components, separated by ';', not {count}.");
    }

    /// <summary>A component of D∇u, or of D∇u − bu.</summary>
    private Formula FluxOf(Formula solution, int axis, bool isTotal) => Axes.Aggregate(
        isTotal ? Formula.Negate(Formula.Multiply(Velocity[axis].Formula, solution)) : 0,
        (sum, other) => Formula.Add(sum, Formula.Multiply(Diffusion[(axis * Dimension) + other].Formula, solution.Derivative(other))));

    private Formula SourceOf(Formula solution) => Axes.Aggregate(
        Formula.Add(solution.Derivative(Node.TimeAxis), Formula.Multiply(Reaction.Formula, solution)),
        (sum, axis) => Formula.Subtract(sum, FluxOf(solution, axis, isTotal: true).Derivative(axis)));

    private Side ReadSide(int side)
    {
        string name = BoxMesh.SideNames[side], across = BoxMesh.SideNames[side ^ 1];
        BoundaryCondition? own = Problem.Boundaries.GetValueOrDefault(name), opposite = Problem.Boundaries.GetValueOrDefault(across);
        bool isJoined = opposite is null ? Problem.Periodic : opposite.Type == BoundaryType.Periodic;
        var (type, value) = own ?? new BoundaryCondition(isJoined ? BoundaryType.Periodic : BoundaryType.Dirichlet);
        string? fault = !Enum.IsDefined(type) ? "has no known boundary type"
            : type == BoundaryType.Periodic && value is not null ? "is periodic, and so takes no data"
            : type == BoundaryType.Periodic && opposite is { Type: not BoundaryType.Periodic } ? $"is periodic, but {across} is not"
            : null;
        Require(fault is null, "boundary", $"the side {name} {fault}.");

        string role = $"the {(type == BoundaryType.Outflow ? "outflow" : type)} data on {name}";
        if (value is not null)
            return new Side(type, [Checked(value, "boundary", role)]);
        if (type == BoundaryType.Dirichlet && Problem.Dirichlet is { } common)
            return new Side(type, [Checked(common, "dirichlet", role)]);
        if (Exact is null || type == BoundaryType.Periodic)
            return new Side(type, []);
        if (type == BoundaryType.Dirichlet)
            return new Side(type, [Exact]);
        var flux = Axes.Select(axis => Checked(FluxOf(Exact.Formula, axis, type == BoundaryType.Neumann), "exact", $"{role}, {Derived},"));
        return new Side(type, type == BoundaryType.Neumann ? [.. flux] : [.. flux, .. Velocity, Exact]);
    }

    /// <param name="Data">
    /// Nothing, the data itself, or the components of a flux whose outward normal part is the data. On an outflow side, b and u follow
    /// those: where the flow enters, the data also brings in what it would carry.
    /// </param>
    public sealed record Side(BoundaryType Type, IReadOnlyList<ProblemFormula> Data)
    {
        public bool IsPeriodic => Type == BoundaryType.Periodic;

        public bool HasData => Data.Any(input => !input.IsZero);
    }
}
