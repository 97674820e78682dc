using TaskSolver.Runtime;
using TaskSolver.Solvers.Formulas;

namespace TaskSolver.Solvers.Elasticity;

/// <summary>A checked problem, with a material for each cell and a condition for each boundary facet.</summary>
internal sealed class ElasticityModel
{
    private const int HighestDegree = 6;

    private static readonly int[] Axes = [0, 1, 2];

    private readonly ElasticityProblem problem;
    private readonly ElasticMaterial[] materials;
    private readonly int[] materialOfOrigin;
    private readonly BoundaryMap<Condition> conditions;

    public ElasticityModel(ElasticityProblem problem)
    {
        this.problem = problem;
        if (problem.Mesh.Dimension != 3)
            throw new InputException("elasticity needs a mesh of tetrahedra, but this one has 2 dimensions.") { Key = "mesh" };
        if (!Enum.IsDefined(problem.BoundaryOperator))
            throw new InputException("the boundary operator is not known.") { Key = "boundary-operator" };
        materials = [problem.Material.Verified(null), .. problem.RegionMaterials.Select(region => region.Value.Verified(region.Key))];
        materialOfOrigin = problem.Mesh.Paint(problem.RegionMaterials.Keys, "region-material");
        Materials = [.. materialOfOrigin.Distinct().Select(choice => materials[choice]).Distinct()];
        Tau = problem.Tau is null ? null : Stabilisation.Parse(problem.Tau, "mu");
        Skeleton = new Skeleton(problem.Mesh);

        Exact = problem.Exact is null ? null : Vector(problem.Exact, "exact", "the exact solution");
        Gradient = [.. from component in Exact ?? [] from axis in Axes select Derived(component.Formula.Derivative(axis), "the gradient")];
        Source = problem.Source is null && Exact is not null ? null : Vector(problem.Source ?? [0], "source", "the source");
        Laplacian = SecondDerivatives((component, axis) => Gradient[(3 * component) + axis].Formula.Derivative(axis));
        Expansion = SecondDerivatives((component, axis) => Gradient[4 * axis].Formula.Derivative(component));
        conditions = new(Skeleton, problem.Boundaries.Select(side => (side.Key, ConditionOf(side.Key, side.Value))),
            ConditionOf("the boundary", new ElasticBoundary(BoundaryType.Dirichlet)));
        IsSymmetric = !Enumerable.Range(0, Skeleton.FacetCount).Any(BalancesStress);

        var extent = problem.Mesh.Highest - problem.Mesh.Lowest;
        Unit = Math.Pow(1000, Math.Floor((Math.Log10(Math.Max(extent.X, Math.Max(extent.Y, extent.Z))) + 1 + 1e-6) / 3));
    }

    public Skeleton Skeleton { get; }

    public int Degree => problem.Degree;

    public BoundaryOperator BoundaryOperator => problem.BoundaryOperator;

    /// <summary>Those that some cell has.</summary>
    public IReadOnlyList<ElasticMaterial> Materials { get; }

    /// <summary>Whether any cell lies outside the regions that have a material of their own.</summary>
    public bool HasOtherMaterial => materialOfOrigin.Contains(0);

    /// <summary>Whether any boundary facet has no condition of its own.</summary>
    public bool HasOtherBoundary => conditions.HasOthers;

    public Stabilisation? Tau { get; }

    /// <summary>The length in the default τ = μ/length. A body has the same solution in metres and in millimetres.</summary>
    public double Unit { get; }

    public Datum[]? Exact { get; }

    /// <summary>Of the exact solution, row by row, if there is one.</summary>
    public Datum[] Gradient { get; }

    /// <summary>Null if it is −μ·<see cref="Laplacian"/> − (μ + λ)·<see cref="Expansion"/>.</summary>
    public Datum[]? Source { get; }

    /// <summary>Δu of the exact solution, if the source is derived.</summary>
    public Datum[] Laplacian { get; }

    /// <summary>∇(∇·u), likewise.</summary>
    public Datum[] Expansion { get; }

    public bool IsSymmetric { get; }

    /// <summary>Checks what needs no mesh, which may take long to make.</summary>
    public static void VerifyDegree(int degree)
    {
        if (degree is < 0 or > HighestDegree)
            throw new InputException($"the degree must be from 0 to {HighestDegree}, not {degree}.") { Key = "degree" };
    }

    public ElasticMaterial MaterialOf(int cell) => materials[materialOfOrigin[Skeleton.OriginOf(cell)]];

    /// <summary>Null for a facet between two cells.</summary>
    public Condition? ConditionAt(int facet) => conditions.At(facet);

    /// <summary>Whether a facet's equation balances σn, and not (μ∇u − pI)n.</summary>
    /// <remarks>The two differ by μ times derivatives along the facet, which cancel between two cells only if they share μ.</remarks>
    public bool BalancesStress(int facet) => Skeleton.CellsOf(facet) is (int first, >= 0 and int second)
        ? MaterialOf(first).Mu != MaterialOf(second).Mu
        : BoundaryOperator == BoundaryOperator.Stress && !ConditionAt(facet)!.IsDirichlet;

    /// <summary>The number of a cell's sides that do.</summary>
    public int StressSides(int cell) => IsSymmetric ? 0 : Skeleton.FacetsOf(cell).ToArray().Count(BalancesStress);

    /// <summary>Whether a given traction pulls along a facet, as its centre shows.</summary>
    public bool IsSheared(int facet)
    {
        if (ConditionAt(facet) is not { IsDirichlet: false, Data: { } data } || !BalancesStress(facet))
            return false;
        var ((a, b, c), points) = (Skeleton.VerticesOf(facet), Skeleton.Mesh.Points);
        Point centre = 1.0 / 3 * (points[a] + points[b] + points[c]), normal = (points[b] - points[a]).Cross(points[c] - points[a]);
        var traction = Point.Of(Array.ConvertAll(data, part => part.Formula.Evaluate(centre.X, centre.Y, centre.Z)));
        return traction.Cross(normal).Length > 1e-6 * traction.Length * normal.Length;
    }

    /// <summary>What a checkpoint must share with this problem, by the names of the options.</summary>
    public OrderedDictionary<string, string> Identity() => new()
    {
        ["problem"] = "elasticity",
        ["mesh"] = problem.Mesh.Fingerprint,
        ["degree"] = $"{Degree}",
        ["mu"] = FormattableString.Invariant($"{problem.Material.Mu}"),
        ["lambda"] = FormattableString.Invariant($"{problem.Material.Lambda}"),
        ["region-material"] = string.Concat(materials.Skip(1).Select(each => FormattableString.Invariant($"{each.Mu}/{each.Lambda} ")))
            + Checksums.Of<int>(materialOfOrigin),
        ["tau"] = Tau?.Formula.Compact ?? "default",
        ["source"] = Text(problem.Source),
        ["exact"] = Text(problem.Exact),
        ["dirichlet"] = Text(problem.Dirichlet),
        ["boundary"] = string.Join(", ", problem.Boundaries.OrderBy(side => side.Key, StringComparer.Ordinal)
            .Select(side => $"{side.Key}={side.Value.Type}:{Text(side.Value.Value)} {conditions.FingerprintOf(side.Key)}")),
        ["boundary-operator"] = $"{BoundaryOperator}",
    };

    private static string Text(IReadOnlyList<Formula>? vector) =>
        vector is null ? "default" : string.Join(';', vector.Select(formula => formula.Compact));

    private static Datum[] Vector(IReadOnlyList<Formula> components, string key, string role) =>
        components is [_, _, _] or [{ ConstantValue: 0 }]
            ? [.. Axes.Select(axis => new Datum(components[axis % components.Count], key, role).VerifiedFor(3))]
            : throw new InputException($"{role} needs 3 components, as in \"0; 0; -1\", but has {components.Count}.") { Key = key };

    private static Datum Derived(Formula formula, string role) => new(formula, "exact", $"{role} derived from the exact solution");

    private Datum[] SecondDerivatives(Func<int, int, Formula> term) => Source is not null
        ? []
        : [.. Axes.Select(component => Derived(Axes.Select(axis => term(component, axis)).Aggregate(Formula.Add), "the source"))];

    private Condition ConditionOf(string name, ElasticBoundary given)
    {
        if (given.Type is not (BoundaryType.Dirichlet or BoundaryType.Neumann))
            throw new InputException($"{name} must be dirichlet or neumann. For a free surface, use neumann:0.") { Key = "boundary" };
        bool isDirichlet = given.Type == BoundaryType.Dirichlet;
        string role = $"the {(isDirichlet ? "displacement" : "traction")} on {name}";
        return new Condition(isDirichlet,
            given.Value is { } own ? Vector(own, "boundary", role)
            : isDirichlet && problem.Dirichlet is { } common ? Vector(common, "dirichlet", role)
            : Exact is null ? Vector([0], "boundary", role)
            : isDirichlet ? Exact : null);
    }

    /// <param name="Data">Null for the traction of the exact solution.</param>
    public sealed record Condition(bool IsDirichlet, Datum[]? Data);
}
