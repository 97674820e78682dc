using TaskSolver.Solvers.Formulas;

namespace TaskSolver.Solvers.Poisson;

/// <summary>−∇·(K∇u) + cu = f on a box, and its discretisation by interior-penalty DG.</summary>
public sealed record PoissonProblem
{
    private static readonly IReadOnlyList<int> DefaultCells = [32];

    /// <summary>The dimension, 2 or 3. The default is what <see cref="Cells"/> or <see cref="Domain"/> implies, else 3.</summary>
    public int? Dimension { get; init; }

    /// <summary>The polynomial degree in each direction, 1 to 8.</summary>
    public int Degree { get; init; } = 4;

    /// <summary>The number of cells along each axis, or one number for all axes.</summary>
    /// <remarks>
    /// Given cells are equal. Unless it is set, this reads as 32, and the solver takes about that many along each axis, with facets
    /// wherever <see cref="Diffusion"/> or <see cref="Reaction"/> jumps across a plane of constant x, y or z.
    /// </remarks>
    public IReadOnlyList<int> Cells { get; init; } = DefaultCells;

    /// <summary>The extent along each axis, or one extent for all axes.</summary>
    public IReadOnlyList<Interval> Domain { get; init; } = [new(0, 1)];

    /// <summary>The diffusion coefficient K, which must be positive.</summary>
    public Formula Diffusion { get; init; } = 1;

    /// <summary>The reaction coefficient c. It may be negative as long as the operator stays positive definite.</summary>
    public Formula Reaction { get; init; } = 0;

    /// <summary>The source f. The default is derived from <see cref="Exact"/>. Else it is 0, or 1 if no boundary data drives u.</summary>
    public Formula? Source { get; init; }

    /// <summary>The exact solution, from which all data that is not given is derived.</summary>
    public Formula? Exact { get; init; }

    /// <summary>u on the Dirichlet sides that have no data of their own. The default is <see cref="Exact"/>, else 0.</summary>
    public Formula? Dirichlet { get; init; }

    /// <summary>Conditions by side: xmin, xmax, ymin, ymax, zmin, zmax. The other sides are Dirichlet sides.</summary>
    public IReadOnlyDictionary<string, BoundaryCondition> Boundaries { get; init; } = new Dictionary<string, BoundaryCondition>();

    internal bool HasOwnCells => !ReferenceEquals(Cells, DefaultCells);
}
