namespace TaskSolver.Solvers.Elasticity;

/// <summary>A checked problem, with a material for each cell and a condition for each boundary facet.</summary>
internal sealed class ElasticityModel
{
    private static readonly int[] Axes = [0, 1, 2];

    private readonly ElasticityProblem problem;
    private readonly ElasticMaterial[] materials;
    private readonly int[] materialOfOrigin;
    private readonly BoundaryMap<Condition> conditions;

    public ElasticityModel(ElasticityProblem problem, MeshLoops? loops = null)
    {
        this.problem = problem;
        Refusals.Require(problem.Mesh.Dimension == 3, "mesh", "elasticity needs a mesh of tetrahedra, but this one has 2 dimensions.");
        materials = [problem.Material.Verified(null), .. problem.RegionMaterials.Select(region => region.Value.Verified(region.Key))];
        materialOfOrigin = problem.Mesh.ChooseRegions(problem.RegionMaterials.Keys, "region-material");
        Materials = [.. materialOfOrigin.Distinct().Select(choice => materials[choice]).Distinct()];
        Tau = problem.Tau is null ? null : Stabilisation.Parse(problem.Tau, "mu");
        Skeleton = new Skeleton(problem.Mesh, loops);
        RefuseCellsWithoutMaterial();

        Exact = problem.Exact is null ? null : Vector(problem.Exact, "exact", "the exact solution");
        Gradient = [.. from component in Exact ?? [] from axis in Axes select Derived(component.Formula.Derivative(axis), "the gradient")];
        Source = problem.Source is null && Exact is not null ? null : Vector(problem.Source ?? [0], "source", "the source");
        Laplacian = SecondDerivatives((component, axis) => Gradient[(3 * component) + axis].Formula.Derivative(axis));
        Expansion = SecondDerivatives((component, axis) => Gradient[4 * axis].Formula.Derivative(component));
        IsFreeElsewhere = problem is { Dirichlet: null, Exact: null }
            && problem.Boundaries.Values.Any(side => side.Type == BoundaryType.Dirichlet);
        conditions = new(Skeleton, problem.Boundaries.Select(side => (side.Key, ConditionOf(side.Key, side.Value))),
            ConditionOf("the boundary", new ElasticBoundary(IsFreeElsewhere ? BoundaryType.Neumann : BoundaryType.Dirichlet)));
        BalancesStress = NeedsStressForm();
        Refusals.Require(Degree > 0 || !BalancesStress, "degree", "degree 0 cannot turn without strain, so it gives wrong stresses "
            + "in a body with a free face, a traction or a joint between materials. Use degree 1 or more.");
        HasMovingSupports = Enumerable.Range(0, Skeleton.FacetCount)
            .Any(facet => ConditionAt(facet) is { IsDirichlet: true, IsZero: false });
    }

    public ElasticityProblem Problem => problem;

    public Skeleton Skeleton { get; }

    public int Degree => problem.Degree;

    public BoundaryOperator BoundaryOperator => problem.BoundaryOperator;

    /// <summary>The materials that some cell has.</summary>
    public IReadOnlyList<ElasticMaterial> Materials { get; }

    /// <summary>The largest shear modulus over the smallest.</summary>
    public double Contrast => Materials.Max(material => material.Mu) / Materials.Min(material => material.Mu);

    /// <summary>Found when first needed, which is never within a task.</summary>
    public BodyParts Parts => field ??= new BodyParts(this);

    /// <summary>Whether any cell lies outside the regions that have a material of their own.</summary>
    public bool HasOtherMaterial => materialOfOrigin.Contains(0);

    /// <summary>Whether any boundary facet has no condition of its own.</summary>
    public bool HasOtherBoundary => conditions.HasOthers;

    /// <summary>Whether the boundary facets without a condition are free. Otherwise they are supports.</summary>
    public bool IsFreeElsewhere { get; }

    public Stabilisation? Tau { get; }

    public ProblemFormula[]? Exact { get; }

    /// <summary>The gradient of the exact solution, row by row, if there is one.</summary>
    public ProblemFormula[] Gradient { get; }

    /// <summary>Null if it is −μ·<see cref="Laplacian"/> − (μ + λ)·<see cref="Expansion"/>.</summary>
    public ProblemFormula[]? Source { get; }

    /// <summary>Δu of the exact solution, if the source is derived.</summary>
    public ProblemFormula[] Laplacian { get; }

    /// <summary>∇(∇·u) of the exact solution, if the source is derived.</summary>
    public ProblemFormula[] Expansion { get; }

    /// <summary>Whether the facets balance σn, as <see cref="CondensingSolver"/> explains, and not the paper's (μ∇u − pI)n.</summary>
    public bool BalancesStress { get; }

    /// <summary>Whether any prescribed displacement is other than 0.</summary>
    public bool HasMovingSupports { get; }

    public ElasticMaterial MaterialOf(int cell) => materials[materialOfOrigin[Skeleton.OriginOf(cell)]];

    /// <summary>Null for a facet between two cells.</summary>
    public Condition? ConditionAt(int facet) => conditions.At(facet);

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
            .Select(side => $"{side.Key}={side.Value.Type}:{Text(side.Value.Value)} {conditions.FingerprintOf(side.Key)}"
                + (side.Value.Pressure is { } pressure ? $" pressure {pressure.Compact}" : "")))
            + (IsFreeElsewhere && HasOtherBoundary ? ", elsewhere free" : ""),
        ["boundary-operator"] = $"{BoundaryOperator}",
    };

    private static string Text(IReadOnlyList<Formula>? vector) =>
        vector is null ? "default" : string.Join(';', vector.Select(formula => formula.Compact));

    private static ProblemFormula[] Vector(IReadOnlyList<Formula> components, string key, string role) =>
        components is [_, _, _] or [{ ConstantValue: 0 }]
            ? [.. Axes.Select(axis => new ProblemFormula(components[axis % components.Count], key, role).VerifiedFor(3))]
            : throw new InputException($"{role} needs 3 components, as in \"0; 0; -1\", but has {components.Count}.") { Key = key };

    private static ProblemFormula Derived(Formula formula, string role) => new(formula, "exact", $"{role} derived from the exact solution");

    private void RefuseCellsWithoutMaterial()
    {
        if (problem.GivenMaterial is not null || problem.RegionMaterials.Count == 0 || !HasOtherMaterial)
            return;
        int cell = Enumerable.Range(0, Skeleton.CellCount).First(cell => materialOfOrigin[Skeleton.OriginOf(cell)] == 0);
        var region = problem.Mesh.Regions.Where(group => group.Members.Contains(Skeleton.OriginOf(cell)))
            .MinBy(group => group.Members.Length);
        throw Refusals.Refusal("region-material", $"the cell at {Skeleton.MapOf(cell).Centre.Describe(3)} has no material. "
            + (region is null ? "It is in no region, so give" : $"Give its region '{region.Name}' one, or give")
            + " a general material for the rest of the body.");
    }

    /// <summary>The two fluxes differ by μ times derivatives along a facet, which cancel between two cells if they share μ.</summary>
    private bool NeedsStressForm()
    {
        bool hasJoints = Materials.Any(material => material.Mu != Materials[0].Mu);
        bool hasNeumann = Enumerable.Range(0, Skeleton.FacetCount).Any(facet => ConditionAt(facet) is { IsDirichlet: false });
        if (hasJoints && hasNeumann && BoundaryOperator == BoundaryOperator.Gradient)
            throw new InputException("the gradient operator needs one shear modulus for the whole body.") { Key = "boundary-operator" };
        return hasJoints || (hasNeumann && BoundaryOperator == BoundaryOperator.Stress);
    }

    private ProblemFormula[] SecondDerivatives(Func<int, int, Formula> term) => Source is not null
        ? []
        : [.. Axes.Select(component => Derived(Axes.Select(axis => term(component, axis)).Aggregate(Formula.Add), "the source"))];

    private Condition ConditionOf(string name, ElasticBoundary given)
    {
        if (given.Type is not (BoundaryType.Dirichlet or BoundaryType.Neumann))
            throw new InputException($"{name} must be dirichlet or neumann. For a free surface, use neumann:0.") { Key = "boundary" };
        bool isDirichlet = given.Type == BoundaryType.Dirichlet;
        string role = $"the {(isDirichlet ? "displacement" : "traction")} on {name}";
        if (given.Pressure is { } pressure)
        {
            var pushed = new ProblemFormula(pressure, "boundary", $"the pressure on {name}").VerifiedFor(3);
            return isDirichlet || BoundaryOperator != BoundaryOperator.Stress
                ? throw new InputException($"the pressure on {name} needs a Neumann boundary and the stress operator.") { Key = "boundary" }
                : new Condition(IsDirichlet: false, Vector(given.Value ?? [0], "boundary", role), pushed);
        }

        return new Condition(isDirichlet,
            given.Value is { } own ? Vector(own, "boundary", role)
            : isDirichlet && problem.Dirichlet is { } common ? Vector(common, "dirichlet", role)
            : Exact is null ? Vector([0], "boundary", role)
            : isDirichlet ? Exact : null);
    }

    /// <param name="Data">Null for the traction of the exact solution.</param>
    public sealed record Condition(bool IsDirichlet, ProblemFormula[]? Data, ProblemFormula? Pressure = null)
    {
        public bool IsZero => Pressure is null && Data is not null && Array.TrueForAll(Data, part => part.IsZero);
    }
}
