using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers.Darcy;

/// <summary>A problem on tiles, and the passes over its cells.</summary>
internal sealed class DarcyDiscretisation
{
    private readonly DarcyOptions options;
    private readonly Dictionary<(CellShape, int), ReferenceCell> references = [];

    public DarcyDiscretisation(TaskRuntime runtime, DarcyModel model, DarcyOptions options, int tileCells)
    {
        (Model, this.options) = (model, options);
        Space = new TraceSpace(runtime, model.Skeleton, facet => model.ConditionAt(facet) is { IsDirichlet: true }, tileCells);
        if (Space.FloatingCell() is { } cell)
        {
            throw new InputException($"no Dirichlet boundary touches the part of the mesh at {model.Skeleton.MapOf(cell).Centre.Describe(model.Dimension)}, "
                + "so its pressure is fixed only up to a constant.")
            { Key = "boundary" };
        }

        TraceSize = new OrthonormalBasis(Space.FacetShape, model.Degree).Size;
    }

    public DarcyModel Model { get; }

    public TraceSpace Space { get; }

    /// <summary>The unknowns on a facet.</summary>
    public int TraceSize { get; }

    public Condensation Condense(BlockAlgebra algebra) =>
        new(algebra, "trace operator", Space, TraceSize, Programs(CellPurpose.System, Model.Degree, Model.MethodOf));

    /// <summary>The operator of the lowest Raviart-Thomas element, which stands in for every method at degree 0.</summary>
    public BlockMatrix CondenseLowest(BlockAlgebra algebra) =>
        new Condensation(algebra, "degree 0", Space, 1, Programs(CellPurpose.Operator, 0, _ => DarcyMethod.RtH)).Matrix;

    public Func<int, LocalProblem> RecoveryPrograms() => Programs(CellPurpose.Recovery, Model.Degree, Model.MethodOf);

    private Func<int, LocalProblem> Programs(CellPurpose purpose, int degree, Func<int, DarcyMethod> methodOf)
    {
        Dictionary<(CellShape, DarcyMethod, Permeability, bool), LocalProblem> programs = [];
        return cell =>
        {
            var (shape, method, material) = (Model.Skeleton.ShapeOf(cell), methodOf(cell), Model.MaterialOf(cell));
            bool isAffine = shape.IsSimplex || Model.Skeleton.MapOf(cell).IsAffine;
            if (programs.TryGetValue((shape, method, material.Permeability, isAffine), out var known))
                return known;
            if (!references.TryGetValue((shape, degree), out var reference))
                references[(shape, degree)] = reference = new ReferenceCell(shape, degree, options.LoadPoints);
            return programs[(shape, method, material.Permeability, isAffine)] =
                new LocalProblem(Model, new CellClass(reference, method, material, isAffine, purpose));
        };
    }
}
