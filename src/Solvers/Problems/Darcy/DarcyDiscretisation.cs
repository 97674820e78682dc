namespace TaskSolver.Solvers.Darcy;

/// <summary>A problem on tiles, and the passes over its cells.</summary>
internal sealed class DarcyDiscretisation
{
    private readonly DarcyOptions options;
    private readonly Dictionary<CellShape, ReferenceCell> references = [];

    public DarcyDiscretisation(TaskRuntime runtime, DarcyModel model, DarcyOptions options, int tileCells)
    {
        (Model, this.options) = (model, options);
        Space = new TraceSpace(runtime, model.Skeleton, facet => model.ConditionAt(facet) is { IsDirichlet: true }, tileCells);
        if (Space.FloatingCell() is { } cell)
        {
            throw Refusals.Refusal("boundary", "no Dirichlet boundary touches the part of the mesh at "
                + $"{model.Skeleton.MapOf(cell).Centre.Describe(model.Dimension)}, so its pressure is fixed only up to a constant.");
        }

        TraceSize = new OrthonormalBasis(Space.FacetShape, model.Degree).Size;
        Constant = new ConstantTrace(Space.FacetShape, model.Degree);
    }

    public DarcyModel Model { get; }

    public TraceSpace Space { get; }

    /// <summary>The unknowns on a facet.</summary>
    public int TraceSize { get; }

    public ConstantTrace Constant { get; }

    public Condensation Condense(BlockAlgebra algebra) => new(algebra, "trace operator", Space, TraceSize, Programs(recovers: false));

    /// <summary>Several tasks may call the function at once.</summary>
    public Func<int, LocalProblem> Programs(bool recovers)
    {
        Dictionary<CellKind, KnownProgram> programs = [];
        KnownProgram? latest = null;
        return cell =>
        {
            var (shape, method, material) = (Model.Skeleton.ShapeOf(cell), Model.MethodOf(cell), Model.MaterialOf(cell));
            bool isAffine = shape.IsSimplex || Model.Skeleton.MapOf(cell).IsAffine, hasLinks = Model.LinksOf(cell) is not null;
            var key = new CellKind(shape, method, material.Permeability, isAffine, hasLinks);
            if (latest is { } known && known.Kind == key)
                return known.Program;
            lock (references)
            {
                if (!references.TryGetValue(shape, out var reference))
                    references[shape] = reference = new ReferenceCell(shape, Model.Degree, options.LoadPoints);
                if (!programs.TryGetValue(key, out latest))
                {
                    var like = new CellClass(reference, method, material, isAffine, hasLinks, recovers);
                    programs[key] = latest = new KnownProgram(key, new LocalProblem(Model, like));
                }

                return latest.Program;
            }
        };
    }

    private sealed record KnownProgram(CellKind Kind, LocalProblem Program);

    /// <summary>What cells must have in common to share a program.</summary>
    private readonly record struct CellKind(CellShape Shape, DarcyMethod Method, Permeability Permeability, bool IsAffine, bool HasLinks);
}
