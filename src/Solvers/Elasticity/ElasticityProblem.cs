using TaskSolver.Solvers.Formulas;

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
}

/// <summary>−∇·σ = f for the displacement u, with σ = μ(∇u + ∇uᵀ) + λ(∇·u)I, and its discretisation.</summary>
/// <remarks>A vector has three formulas, or the single one 0.</remarks>
public sealed record ElasticityProblem
{
    private static readonly ElasticMaterial Usual = new(1, 1);

    /// <summary>Tetrahedra, from a box or a file.</summary>
    public required UnstructuredMesh Mesh { get; init; }

    /// <summary>The polynomial degree, 0 to 6. A body with tractions, free faces or joints needs at least 1.</summary>
    public int Degree { get; init; } = 2;

    /// <summary>The material outside the <see cref="RegionMaterials"/>. Only if there are none does it default to μ = λ = 1.</summary>
    public ElasticMaterial Material { get => GivenMaterial ?? Usual; init => GivenMaterial = value; }

    /// <summary>The material in some regions, by name or number. Where regions overlap, the smaller one counts.</summary>
    public IReadOnlyDictionary<string, ElasticMaterial> RegionMaterials { get; init; } = new Dictionary<string, ElasticMaterial>();

    /// <summary>
    /// The stabilisation on a cell's side, as a formula in the cell's height h over that side, the degree p and mu. The default is μ
    /// over a length: that of the body if it has tractions or joints, else the power of 1000 that brings that near 1. With tractions or
    /// joints it is lower where it would stiffen the body: in long cells of a slender one, and for ν below 0.
    /// </summary>
    public string? Tau { get; init; }

    /// <summary>f, the force on a unit of volume. The default is derived from <see cref="Exact"/>, else 0.</summary>
    public IReadOnlyList<Formula>? Source { get; init; }

    /// <summary>The exact displacement, from which all data that is not given is derived.</summary>
    public IReadOnlyList<Formula>? Exact { get; init; }

    /// <summary>u on the Dirichlet boundaries that have no data of their own. The default is <see cref="Exact"/>, else 0.</summary>
    public IReadOnlyList<Formula>? Dirichlet { get; init; }

    /// <summary>Conditions by name or number. Where groups overlap, the smaller one counts.</summary>
    /// <remarks>
    /// The rest is free if one of them is a support, and neither <see cref="Dirichlet"/> nor <see cref="Exact"/> is given. Otherwise it is
    /// a Dirichlet boundary.
    /// </remarks>
    public IReadOnlyDictionary<string, ElasticBoundary> Boundaries { get; init; } = new Dictionary<string, ElasticBoundary>();

    /// <summary>What the Neumann boundaries prescribe.</summary>
    public BoundaryOperator BoundaryOperator { get; init; }

    internal ElasticMaterial? GivenMaterial { get; init; }
}
