namespace TaskSolver.Solvers.Elasticity;

/// <summary>What a Neumann boundary prescribes.</summary>
public enum BoundaryOperator
{
    /// <summary>The traction σn.</summary>
    Stress,

    /// <summary>(μ∇u − pI)n, for a body with one μ. Its being zero does not make a surface free.</summary>
    Gradient,
}

/// <summary>The condition on one part of the boundary.</summary>
/// <param name="Type">Dirichlet for a displacement, or Neumann for a traction.</param>
/// <param name="Value">Three components. Without them, the data comes from the exact solution, or is 0.</param>
public sealed record ElasticBoundary(BoundaryType Type, IReadOnlyList<Formula>? Value = null)
{
    /// <summary>A Neumann boundary's traction along the inward normal. It adds to <see cref="Value"/>, which defaults to 0.</summary>
    public Formula? Pressure { get; init; }

    internal static ElasticBoundary FromOption(OptionValue condition)
    {
        var (type, data) = BoxValues.BoundaryParts(condition);
        return type.Text().ToLowerInvariant() switch
        {
            "dirichlet" => new(BoundaryType.Dirichlet, data?.Formulas()),
            "neumann" => new(BoundaryType.Neumann, data?.Formulas()),
            "pressure" => new(BoundaryType.Neumann)
            {
                Pressure = data?.ToFormula() ?? throw new InputException("a pressure needs a value, as in pressure:1e6."),
            },
            _ => throw new InputException(Spelling.Unknown("value", type.Text(), ["dirichlet", "neumann", "pressure"])),
        };
    }
}

/// <summary>−∇·σ = f for the displacement u, with σ = μ(∇u + ∇uᵀ) + λ(∇·u)I, and its discretisation.</summary>
/// <remarks>A vector has three formulas, or the single one 0.</remarks>
public sealed record ElasticityProblem
{
    private static readonly ElasticMaterial Usual = new(1, 1);

    /// <summary>Tetrahedra, from a box or a file.</summary>
    public required UnstructuredMesh Mesh { get; init; }

    /// <summary>What the tool makes the <see cref="Mesh"/> from.</summary>
    [OptionGroup(InCheckpoints = false)]
    internal SolidMeshOptions MeshOptions { get; init; } = new();

    /// <summary>The polynomial degree, 0 to 6. A body with tractions, free faces or joints needs at least 1.</summary>
    [Option("The polynomial degree (at least 1 with free faces, tractions or joints)", Least = 0, Most = 6)]
    public int Degree { get; init; } = 2;

    /// <summary>The material outside the <see cref="RegionMaterials"/>. Only if there are none does it default to μ = λ = 1.</summary>
    public ElasticMaterial Material { get => GivenMaterial ?? Usual; init => GivenMaterial = value; }

    /// <summary>What the tool makes the <see cref="Material"/> from.</summary>
    [OptionGroup(InCheckpoints = false)]
    internal MaterialOptions MaterialOptions { get; init; } = new();

    /// <summary>The material in some regions, by name or number. Where regions overlap, the smaller one counts.</summary>
    [Option("The material in one physical group, as young:210e9,poisson:0.3 or mu:1,lambda:2", Name = "region-material",
        Placeholder = "REGION=MATERIAL")]
    public IReadOnlyDictionary<string, ElasticMaterial> RegionMaterials { get; init; } = new Dictionary<string, ElasticMaterial>();

    /// <summary>
    /// The stabilisation on a cell's side, as a formula in the cell's height h over that side, the degree p and mu. The default is μ
    /// over a length: that of the body if it has tractions or joints, else the power of 1000 that brings that near 1. With tractions or
    /// joints it is lower where it would stiffen the body: in long cells of a slender one, and for ν below 0.
    /// </summary>
    [Option("The stabilisation, in the cell's height h, the degree p and mu", Placeholder = "FORMULA",
        Default = "at most mu over the body's length, or mu as in the paper")]
    public string? Tau { get; init; }

    /// <summary>f, the force on a unit of volume. The default is derived from <see cref="Exact"/>, else 0.</summary>
    [Option("The force on a unit of volume", Placeholder = "FX;FY;FZ",
        Default = "derived from --exact; else 0, or 0;0;-1 if all boundary values are 0")]
    public IReadOnlyList<Formula>? Source { get; init; }

    /// <summary>The exact displacement, from which all data that is not given is derived.</summary>
    [Option("The exact displacement: gives the errors, and all data that is not given", Placeholder = "UX;UY;UZ")]
    public IReadOnlyList<Formula>? Exact { get; init; }

    /// <summary>u on the Dirichlet boundaries that have no data of their own. The default is <see cref="Exact"/>, else 0.</summary>
    [Option("The displacement of Dirichlet sides without their own, and of unnamed sides", Placeholder = "UX;UY;UZ",
        Default = "--exact, else 0")]
    public IReadOnlyList<Formula>? Dirichlet { get; init; }

    /// <summary>Conditions by name or number. Where groups overlap, the smaller one counts.</summary>
    /// <remarks>
    /// The rest is free if one of them is a support, and neither <see cref="Dirichlet"/> nor <see cref="Exact"/> is given. Otherwise it is
    /// a Dirichlet boundary.
    /// </remarks>
    [Option("A side or a physical group, as dirichlet (a displacement), neumann (a traction; 0 is free) or pressure:P", Name = "boundary",
        Placeholder = "SIDE=TYPE[:X;Y;Z]",
        Default = "free beside a named dirichlet side, unless --dirichlet or --exact is given; else dirichlet")]
    public IReadOnlyDictionary<string, ElasticBoundary> Boundaries { get; init; } = new Dictionary<string, ElasticBoundary>();

    /// <summary>What the Neumann boundaries prescribe.</summary>
    [Option("What neumann prescribes: the traction, or (mu grad u - p I) n")]
    public BoundaryOperator BoundaryOperator { get; init; }

    internal ElasticMaterial? GivenMaterial { get; init; }

    /// <summary>Whether the <see cref="Source"/> is one that the tool has chosen, since nothing else loads the body.</summary>
    internal bool IsDemonstration { get; init; }
}
