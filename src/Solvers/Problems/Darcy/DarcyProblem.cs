namespace TaskSolver.Solvers.Darcy;

/// <summary>A hybridized method. All have the same traces, so each region may have its own.</summary>
public enum DarcyMethod
{
    /// <summary>Hybridizable discontinuous Galerkin, with the pressure and the velocity of one degree.</summary>
    Hdg,

    /// <summary>Symmetric interior penalty, from degree 1.</summary>
    SipgH,

    /// <summary>Nonsymmetric interior penalty, from degree 1.</summary>
    NipgH,

    /// <summary>Incomplete interior penalty, from degree 1.</summary>
    IipgH,

    /// <summary>Raviart-Thomas mixed elements, which need no τ.</summary>
    RtH,
}

/// <summary>−∇·(K∇u) = f for the pressure u, with the velocity q = −K∇u, and its discretisation.</summary>
public sealed record DarcyProblem
{
    /// <summary>A box, or a mesh from a file. If K jumps, see <see cref="UnstructuredMesh.BoxFollowing"/>.</summary>
    public required UnstructuredMesh Mesh { get; init; }

    /// <summary>What the tool makes the <see cref="Mesh"/> from.</summary>
    [OptionGroup(InCheckpoints = false)]
    internal MeshOptions MeshOptions { get; init; } = new();

    /// <summary>The polynomial degree, 0 to 10.</summary>
    [Option("The polynomial degree (at least 1 for the interior-penalty methods)", Least = 0, Most = DarcyPlan.HighestDegree)]
    public int Degree { get; init; } = 2;

    /// <summary>K: a scalar, a diagonal, or a symmetric tensor row by row. It must be positive definite.</summary>
    [Option("K: a scalar, a diagonal, or a symmetric tensor row by row")]
    public IReadOnlyList<Formula> Diffusion { get; init; } = [1];

    /// <summary>K for each cell, as <see cref="CellValues.Read"/> gives it. It takes the place of <see cref="Diffusion"/>.</summary>
    public IReadOnlyList<double>? CellDiffusion { get; init; }

    /// <summary>What the tool reads <see cref="CellDiffusion"/> from.</summary>
    [Option("K for each cell, as text or CSV; on a box, x runs fastest", IsInput = true, InCheckpoints = false)]
    internal string? DiffusionFile { get; init; }

    /// <summary>K in some regions, by name or number. Where regions overlap, the smaller one counts.</summary>
    [Option("K in one physical group", Placeholder = "REGION=FORMULA[;...]")]
    public IReadOnlyDictionary<string, IReadOnlyList<Formula>> RegionDiffusion { get; init; } =
        new Dictionary<string, IReadOnlyList<Formula>>();

    /// <summary>The method outside the <see cref="RegionMethods"/>.</summary>
    [Option("The hybridized method")]
    public DarcyMethod Method { get; init; }

    /// <summary>The method in some regions, by name or number.</summary>
    [Option("The method in one physical group", Name = "region-method", Placeholder = "REGION=METHOD", InCheckpoints = false)]
    public IReadOnlyDictionary<string, DarcyMethod> RegionMethods { get; init; } = new Dictionary<string, DarcyMethod>();

    /// <summary>
    /// τ on a cell's side, as a formula in the cell's height h over that side, the degree p, and the cell's largest n·Kn, called k.
    /// The default is a multiple of k/h that suits the method.
    /// </summary>
    [Option("The stabilisation, in the cell's height h, the degree p and k = n.Kn", Placeholder = "FORMULA", Default = "a multiple of k/h")]
    public string? Tau { get; init; }

    /// <summary>The source f. The default is derived from <see cref="Exact"/>, else 0, or 1 if all boundary data is 0.</summary>
    [Option("f", Default = "derived from --exact, else 0, or 1 if no boundary has data")]
    public Formula? Source { get; init; }

    /// <summary>The exact solution, from which all data that is not given is derived.</summary>
    [Option("The exact pressure: gives the errors, and all data that is not given")]
    public Formula? Exact { get; init; }

    /// <summary>u on the Dirichlet boundaries that have no data of their own. The default is <see cref="Exact"/>, else 0.</summary>
    [Option("u on Dirichlet sides without a formula of their own", Default = "--exact, else 0")]
    public Formula? Dirichlet { get; init; }

    /// <summary>Conditions by name or number. Where groups overlap, the smaller one counts. The rest is a Dirichlet boundary.</summary>
    [Option("A side or a physical group, as dirichlet (u) or neumann (K du/dn, the inflow)", Name = "boundary",
        Placeholder = "SIDE=TYPE[:FORMULA]", Choices = "dirichlet|neumann", Default = "dirichlet")]
    public IReadOnlyDictionary<string, BoundaryCondition> Boundaries { get; init; } = new Dictionary<string, BoundaryCondition>();
}
