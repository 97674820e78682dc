namespace TaskSolver.Solvers.Transport;

/// <summary>∂u/∂t + ∇·(bu − D∇u) + cu = f on a box, which a map may deform, and its discretisation by upwind interior-penalty DG.</summary>
public sealed record TransportProblem
{
    private static readonly IReadOnlyList<int> DefaultCells = [32];

    /// <summary>Charrier's example: a flow round the origin carries a jump in the inflow data across the unit square.</summary>
    public static TransportProblem Step12 { get; } = new()
    {
        Dimension = 2,
        Degree = 0,
        Cells = [27],
        Velocity = ["-y/sqrt(x^2+y^2)", "x/sqrt(x^2+y^2)"],
        Boundaries = new Dictionary<string, BoundaryCondition>
        {
            ["xmin"] = new(BoundaryType.Outflow),
            ["ymin"] = new(BoundaryType.Dirichlet, "x<=0.5"),
            ["ymax"] = new(BoundaryType.Outflow),
        },
    };

    /// <summary>The example of Müthing, Piatkowski and Bastian: a periodic Taylor-Green flow stirs a Gaussian.</summary>
    public static TransportProblem TaylorGreen { get; } = new()
    {
        Dimension = 3,
        Cells = [16],
        Domain = [new(-Math.PI, Math.PI)],
        Periodic = true,
        Velocity = ["cos(x)*sin(y)*sin(z)", "-sin(x)*cos(y)*sin(z)/2", "-sin(x)*sin(y)*cos(z)/2"],
        Diffusion = ["5e-6"],
        Initial = "exp(-2*((x-0.5)^2+y^2+z^2))",
        OverIntegration = 2,
    };

    /// <summary>2 or 3. The default is what the cells, the domain, the map or the coefficients imply, else 3.</summary>
    [Option("The dimension", Name = "dim", Placeholder = "2|3", Default = "what the other options imply, else 3", InCheckpoints = false)]
    public int? Dimension { get; init; }

    /// <summary>The polynomial degree in each direction, 0 to 10. Diffusion needs at least 1.</summary>
    [Option("The polynomial degree", Least = 0, Most = TransportModel.HighestDegree)]
    public int Degree { get; init; } = 4;

    /// <summary>The number of cells along each axis, or one number for all axes.</summary>
    /// <remarks>
    /// Given cells are equal. Unless it is set, this reads as 32, and without a map the solver takes about that many along each axis,
    /// with facets where a coefficient jumps across a plane of constant x, y or z, and thinner cells in layers at the sides.
    /// </remarks>
    [Option("Cells along all axes, or along each", Default = "about 32, following flat jumps of the coefficients")]
    public IReadOnlyList<int> Cells { get; init; } = DefaultCells;

    /// <summary>The extent along each axis, or one extent for all axes.</summary>
    [Option("The box: one extent for all axes, or one for each")]
    public IReadOnlyList<Interval> Domain { get; init; } = [new(0, 1)];

    /// <summary>
    /// Where each vertex of the box goes: one formula for each coordinate. All other formulas see the mapped coordinates.
    /// </summary>
    [Option("Formulas that move the box's vertices", Placeholder = "X;Y[;Z]")]
    public IReadOnlyList<Formula>? Map { get; init; }

    /// <summary>
    /// The Gauss points along each axis beyond p + 1, from 0 to 7. The default is 1 if anything varies within a cell, else 0.
    /// </summary>
    [Option("Gauss points along each axis beyond degree + 1", Least = 0, Most = TransportModel.MostOverIntegration,
        Default = "1 if anything varies within a cell, else 0")]
    public int? OverIntegration { get; init; }

    /// <summary>The velocity b: one component for each axis, or a single 0.</summary>
    [Option("b", Placeholder = "BX;BY[;BZ]")]
    public IReadOnlyList<Formula> Velocity { get; init; } = [0];

    /// <summary>D, symmetric and positive semi-definite: a scalar, a diagonal, or the whole tensor row by row.</summary>
    [Option("D: a scalar, a diagonal, or a symmetric tensor row by row")]
    public IReadOnlyList<Formula> Diffusion { get; init; } = [0];

    /// <summary>The reaction coefficient c.</summary>
    [Option("c")]
    public Formula Reaction { get; init; } = 0;

    /// <summary>The source f. The default is derived from <see cref="Exact"/>, else 0.</summary>
    [Option("f", Default = "derived from --exact, else 0")]
    public Formula? Source { get; init; }

    /// <summary>u at t = 0. The default is <see cref="Exact"/>, else 0.</summary>
    [Option("u at t = 0", Default = "--exact, else 0")]
    public Formula? Initial { get; init; }

    /// <summary>The exact solution, from which all data that is not given is derived.</summary>
    [Option("The exact solution: gives the L2 error, and all data that is not given", InCheckpoints = false)]
    public Formula? Exact { get; init; }

    /// <summary>u on the Dirichlet sides that have no data of their own. The default is <see cref="Exact"/>, else 0.</summary>
    [Option("u on Dirichlet sides without a formula of their own", Default = "--exact, else 0", InCheckpoints = false)]
    public Formula? Dirichlet { get; init; }

    /// <summary>Conditions by side: xmin, xmax, ymin, ymax, zmin, zmax. A periodic side makes the opposite one periodic.</summary>
    [Option("One side, xmin to zmax, as dirichlet (u), neumann (the whole flux inward), outflow or periodic", Name = "boundary",
        Placeholder = "SIDE=TYPE[:FORMULA]", Default = "dirichlet")]
    public IReadOnlyDictionary<string, BoundaryCondition> Boundaries { get; init; } = new Dictionary<string, BoundaryCondition>();

    /// <summary>Whether the axes that <see cref="Boundaries"/> does not name are periodic. Otherwise they have Dirichlet sides.</summary>
    [Option("Join the opposite sides of every axis that --boundary does not name", InCheckpoints = false)]
    public bool Periodic { get; init; }

    /// <summary>Whether to solve for ∂u/∂t = 0 instead of stepping in time.</summary>
    [Option("Solve for du/dt = 0 with GMRES")]
    public bool Steady { get; init; }

    /// <summary>The time to reach, from 0.</summary>
    [Option("The time to reach, from 0", Placeholder = "T", Least = 0, InCheckpoints = false)]
    public double EndTime { get; init; } = 1;

    internal bool HasOwnCells => !ReferenceEquals(Cells, DefaultCells);
}
