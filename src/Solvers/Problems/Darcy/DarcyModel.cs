namespace TaskSolver.Solvers.Darcy;

/// <summary>A checked problem, with a material and a method for each cell and a condition for each boundary facet.</summary>
internal sealed class DarcyModel
{
    private const string Derived = "derived from the exact solution";

    private readonly DarcyProblem problem;
    private readonly int[] materialOfOrigin, methodOfOrigin;
    private readonly Material[] materials;
    private readonly DarcyMethod[] methods;
    private readonly BoundaryMap<Condition> conditions;

    /// <summary>For the cells in which a constant tensor stands for K.</summary>
    private readonly Dictionary<int, Material> replaced = [];
    private readonly Dictionary<int, double[]> links = [];

    public DarcyModel(DarcyProblem problem, Skeleton? skeleton = null)
    {
        (this.problem, Skeleton) = (problem, skeleton ??= new Skeleton(problem.Mesh));
        Tau = problem.Tau is null ? null : Stabilisation.Parse(problem.Tau, "k");
        Exact = problem.Exact is { } exact ? Checked(exact, "exact", "the exact solution") : null;
        Gradient = [.. Axes.Where(_ => Exact is not null)
            .Select(axis => Checked(Exact!.Formula.Derivative(axis), "exact", $"the velocity {Derived}"))];

        var whole = problem.CellDiffusion is { } values
            ? new Permeability(Skeleton, values)
            : new Permeability(Skeleton, problem.Diffusion, "diffusion", "the diffusion");
        var regions = problem.RegionDiffusion.Select(region =>
            new Permeability(Skeleton, region.Value, "region-diffusion", $"the diffusion in {region.Key}"));
        materials = [.. regions.Prepend(whole).Select(MaterialOf)];
        materialOfOrigin = problem.Mesh.ChooseRegions(problem.RegionDiffusion.Keys, "region-diffusion");
        methods = [problem.Method, .. problem.RegionMethods.Values];
        methodOfOrigin = problem.Mesh.ChooseRegions(problem.RegionMethods.Keys, "region-method");
        Methods = [.. methodOfOrigin.Distinct().Order().Select(choice => methods[choice]).Distinct()];
        if (Degree == 0 && Methods.Any(method => method is not (DarcyMethod.Hdg or DarcyMethod.RtH)))
            throw new InputException("interior-penalty methods start at degree 1. For degree 0, use hdg or rt-h.") { Key = "degree" };

        conditions = new(Skeleton, problem.Boundaries.Select(side => (side.Key, ConditionOf(side.Key, side.Value))),
            ConditionOf("the boundary", new BoundaryCondition(BoundaryType.Dirichlet)));
        Baseline = FindBaseline();
        if (problem.Mesh.Fitted is { } fitted && whole.HasFormulas && fitted.Coefficient == FittedCells.TextOf(problem.Diffusion))
        {
            Replace(Enumerable.Range(0, skeleton.CellCount).Where(cell => fitted.Samples.ContainsKey(skeleton.OriginOf(cell)))
                .ToDictionary(cell => cell, cell => whole.At(cell, fitted.Samples[skeleton.OriginOf(cell)])));
            VerifyResolved(fitted.Gaps, whole.Diagonal[0]);
        }
    }

    public DarcyProblem Problem => problem;

    public Skeleton Skeleton { get; }

    public int Dimension => Skeleton.Dimension;

    public int Degree => problem.Degree;

    public Stabilisation? Tau { get; }

    /// <summary>What the traces are measured from. A large common pressure would swamp the differences that drive the flow.</summary>
    public double Baseline { get; }

    public ProblemFormula? Exact { get; }

    /// <summary>The gradient of the exact solution, if there is one.</summary>
    public ProblemFormula[] Gradient { get; }

    /// <summary>The methods that some cell uses.</summary>
    public IReadOnlyList<DarcyMethod> Methods { get; }

    /// <summary>K as it was given, for the whole mesh and for regions.</summary>
    public IEnumerable<Permeability> Permeabilities => materials.Select(material => material.Permeability);

    /// <summary>Whether any boundary facet has no condition of its own.</summary>
    public bool HasOtherBoundary => conditions.HasOthers;

    public bool IsSymmetric => !Methods.Any(method => method is DarcyMethod.NipgH or DarcyMethod.IipgH);

    /// <summary>How a summary names the source.</summary>
    public string SourceText => DerivesSource ? "from the exact solution" : GivenSource.ToString();

    private IEnumerable<int> Axes => Enumerable.Range(0, Dimension);

    private bool DerivesSource => problem.Source is null && Exact is not null;

    private Formula GivenSource => problem.Source ?? (DemonstrationSource.Applies(hasSource: false, Exact is not null,
        problem.Boundaries.Values.Select(side => side.Value).Append(problem.Dirichlet)) ? 1 : 0);

    public Material MaterialOf(int cell) =>
        replaced.Count > 0 && replaced.TryGetValue(cell, out var own) ? own : materials[materialOfOrigin[Skeleton.OriginOf(cell)]];

    /// <summary>Gives some cells a constant K. It is part of the set-up, before any cell is condensed.</summary>
    public void Replace(Dictionary<int, Tensor> tensors)
    {
        var permeability = new Permeability(Skeleton, tensors);
        foreach (var cells in tensors.Keys.GroupBy(MaterialOf).ToList())
        {
            var material = cells.Key with { Permeability = permeability };
            foreach (int cell in cells)
                replaced[cell] = material;
        }
    }

    /// <summary>The conductances of a cell's <see cref="CellLinks"/>, or null if it has none.</summary>
    public double[]? LinksOf(int cell) => links.Count > 0 ? links.GetValueOrDefault(cell) : null;

    /// <summary>Adds to the conductances of some cells' links. It is part of the set-up too.</summary>
    public void Link(Dictionary<int, double[]> added)
    {
        foreach (var (cell, conductances) in added)
            links[cell] = LinksOf(cell) is { } before ? [.. before.Zip(conductances, (one, other) => one + other)] : conductances;
    }

    /// <summary>The same problem by another method, with the constant tensors and the links so far.</summary>
    public DarcyModel With(DarcyMethod method, int degree)
    {
        var model = new DarcyModel(
            problem with { Degree = degree, Method = method, RegionMethods = new Dictionary<string, DarcyMethod>(), Tau = null }, Skeleton);
        foreach (var (cell, material) in replaced)
            model.replaced[cell] = material;
        model.Link(links);
        return model;
    }

    /// <summary>The same problem by the cheapest method, and with a constant K in some cells.</summary>
    public DarcyModel Simplified(Dictionary<int, Tensor> tensors)
    {
        var model = With(DarcyMethod.RtH, degree: 0);
        model.Replace(tensors);
        return model;
    }

    public DarcyMethod MethodOf(int cell) => methods[methodOfOrigin[Skeleton.OriginOf(cell)]];

    /// <summary>Null for a facet between two cells.</summary>
    public Condition? ConditionAt(int facet) => conditions.At(facet);

    /// <summary>What a checkpoint must share with this problem, by the names of the options.</summary>
    public OrderedDictionary<string, string> Identity() => new()
    {
        ["problem"] = "darcy",
        ["mesh"] = problem.Mesh.Fingerprint,
        ["degree"] = $"{Degree}",
        ["diffusion"] = problem.CellDiffusion is { } values ? $"cell values {Checksums.Of<double>([.. values])}" : Text(problem.Diffusion),
        ["region-diffusion"] = $"{string.Join(", ", problem.RegionDiffusion.Values.Select(Text))} {Checksums.Of<int>(materialOfOrigin)}",
        ["method"] = $"{string.Join(", ", methods)} {Checksums.Of<int>(methodOfOrigin)}",
        ["tau"] = Tau?.Formula.Compact ?? "default",
        ["source"] = DerivesSource ? "derived" : GivenSource.Compact,
        ["exact"] = problem.Exact?.Compact ?? "none",
        ["dirichlet"] = problem.Dirichlet?.Compact ?? "default",
        ["boundary"] = string.Join(", ", problem.Boundaries.OrderBy(side => side.Key, StringComparer.Ordinal)
            .Select(side => $"{side.Key}={side.Value.Type}:{side.Value.Value?.Compact} {conditions.FingerprintOf(side.Key)}")),
    };

    private static string Text(IReadOnlyList<Formula> components) => FittedCells.TextOf(components);

    private ProblemFormula Checked(Formula formula, string key, string role) =>
        new ProblemFormula(formula, key, role).VerifiedFor(Dimension);

    /// <summary>A gap at a side matters only if the flow crosses it into a Dirichlet side, or runs through it along any other.</summary>
    private void VerifyResolved(IEnumerable<Gap> gaps, ProblemFormula diffusion)
    {
        if (gaps.Where(gap => gap.Side < 0 || ConditionAt(Skeleton.Boundaries[gap.Side].Members[0])!.IsDirichlet == gap.IsPoor)
            .MinBy(gap => gap.Width) is { } narrowest)
        {
            double unit = double.Exp10(Math.Floor(Math.Log10(Skeleton.Mesh.WidestCell.Length)) - 2);
            var place = Point.Of([.. Axes.Select(axis => (unit * Math.Round(narrowest.Place[axis] / unit)) + 0.0)]);
            throw diffusion.Refusal($"has a gap or a neck near {place.Describe(Dimension)} that is too narrow for the cells "
                + "that a box can have. Widen it or close it with an overlap, or give a mesh that resolves it");
        }
    }

    /// <summary>The middle of the Dirichlet data, if that is far from 0 beside its range.</summary>
    private double FindBaseline()
    {
        const double Far = 10;
        double least = double.PositiveInfinity, most = double.NegativeInfinity;
        foreach (int facet in Skeleton.Boundaries.SelectMany(group => group.Members))
        {
            if (ConditionAt(facet) is not { IsDirichlet: true, Data: { } data })
                continue;
            var place = Skeleton.Mesh.Points[Skeleton.VerticesOf(facet).A];
            if (data.Formula.ValueAt(place) is var value && double.IsFinite(value))
                (least, most) = (Math.Min(least, value), Math.Max(most, value));
        }

        return Math.Abs(least + most) > 2 * Far * (most - least) ? (least + most) / 2 : 0;
    }

    private Material MaterialOf(Permeability permeability)
    {
        const string Role = $"the source {Derived}";
        if (!DerivesSource)
            return new Material(permeability, Checked(GivenSource, "source", "the source"), []);
        return permeability.HasFormulas
            ? new Material(permeability, Checked(permeability.SourceOf(Exact!.Formula), "exact", Role), [])
            : new Material(permeability, null,
                [.. Gradient.SelectMany(slope => Axes.Select(axis => Checked(slope.Formula.Derivative(axis), "exact", Role)))]);
    }

    private Condition ConditionOf(string name, BoundaryCondition given)
    {
        Refusals.Require(given.Type is BoundaryType.Dirichlet or BoundaryType.Neumann, "boundary",
            $"{name} must be dirichlet or neumann. For no flow, use neumann:0.");
        return new Condition(given.Type == BoundaryType.Dirichlet, given.DataOn(name, problem.Dirichlet, Exact, Dimension));
    }

    /// <param name="Source">Null if it is −K:H, with the exact solution's Hessian <paramref name="Curvatures"/>.</param>
    public sealed record Material(Permeability Permeability, ProblemFormula? Source, ProblemFormula[] Curvatures);

    /// <param name="Data">Null for K∇u·n of the exact solution.</param>
    public sealed record Condition(bool IsDirichlet, ProblemFormula? Data);
}
