namespace TaskSolver.Solvers.Poisson;

/// <summary>−∇·(K∇u) + cu = f on a box, and its discretisation by interior-penalty DG.</summary>
public sealed record PoissonProblem
{
    private static readonly IReadOnlyList<int> DefaultCells = [32];

    /// <summary>The dimension, 2 or 3. The default is what <see cref="Cells"/> or <see cref="Domain"/> implies, else 3.</summary>
    [Option("The dimension", Name = "dim", Placeholder = "2|3", Default = "what --cells or --domain implies, else 3",
        InCheckpoints = false)]
    public int? Dimension { get; init; }

    /// <summary>The polynomial degree in each direction, 1 to 8.</summary>
    [Option("The polynomial degree", Least = 1, Most = 8)]
    public int Degree { get; init; } = 4;

    /// <summary>The number of cells along each axis, or one number for all axes.</summary>
    /// <remarks>
    /// Given cells are equal. Unless it is set, this reads as 32, and the solver takes about that many along each axis, with facets
    /// wherever <see cref="Diffusion"/> or <see cref="Reaction"/> jumps across a plane of constant x, y or z.
    /// </remarks>
    [Option("Equal cells along all axes, or along each", Default = "about 32, following the jumps of K and c")]
    public IReadOnlyList<int> Cells { get; init; } = DefaultCells;

    /// <summary>The extent along each axis, or one extent for all axes.</summary>
    [Option("The box: one extent for all axes, or one for each")]
    public IReadOnlyList<Interval> Domain { get; init; } = [new(0, 1)];

    /// <summary>The diffusion coefficient K, which must be positive.</summary>
    [Option("K, which must be positive")]
    public Formula Diffusion { get; init; } = 1;

    /// <summary>The reaction coefficient c. It may be negative as long as the operator stays positive definite.</summary>
    [Option("c")]
    public Formula Reaction { get; init; } = 0;

    /// <summary>The source f. The default is derived from <see cref="Exact"/>. Else it is 0, or 1 if no boundary data drives u.</summary>
    [Option("f", Default = "derived from --exact, else 0, or 1 if all boundary data is 0")]
    public Formula? Source { get; init; }

    /// <summary>The exact solution, from which all data that is not given is derived.</summary>
    [Option("The exact solution: gives the L2 error, and all data that is not given", InCheckpoints = false)]
    public Formula? Exact { get; init; }

    /// <summary>u on the Dirichlet sides that have no data of their own. The default is <see cref="Exact"/>, else 0.</summary>
    [Option("u on Dirichlet sides without a formula of their own", Default = "--exact, else 0", InCheckpoints = false)]
    public Formula? Dirichlet { get; init; }

    /// <summary>Conditions by side: xmin, xmax, ymin, ymax, zmin, zmax. The other sides are Dirichlet sides.</summary>
    [Option("One side, xmin to zmax, as dirichlet (u) or neumann (K du/dn, outward)", Name = "boundary",
        Placeholder = "SIDE=TYPE[:FORMULA]", Choices = "dirichlet|neumann", Default = "dirichlet")]
    public IReadOnlyDictionary<string, BoundaryCondition> Boundaries { get; init; } = new Dictionary<string, BoundaryCondition>();

    internal bool HasOwnCells => !ReferenceEquals(Cells, DefaultCells);
}
