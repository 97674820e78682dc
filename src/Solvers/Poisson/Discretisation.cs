using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers.Poisson;

/// <summary>The finest level in double precision: its space, its coefficients and its operator.</summary>
internal sealed class Discretisation
{
    /// <param name="bytes">The memory that a plan needs. It is checked before the survey and again with what that finds.</param>
    public Discretisation(Workspace workspace, PoissonPlan plan, Func<PoissonPlan, double> bytes, CancellationToken cancellation)
    {
        Model = plan.Model;
        MemoryBudget.Verify(workspace.Runtime, bytes(plan), plan.MemoryAdvice);
        var boxes = new BoxTiling(Model.Mesh.Cells, plan.TileShape);
        var tiles = workspace.Runtime.CreateTiles(boxes.Count);
        Survey = new CoefficientSurvey(workspace, Model, boxes, tiles, cancellation);
        Plan = plan.After(Survey);
        Bytes = bytes(Plan);
        MemoryBudget.Verify(workspace.Runtime, Bytes, plan.MemoryAdvice);

        double penalty = Model.Penalty(Model.Degree);
        var basis = Plan.IsNodal ? LineBasis.Nodal(Model.Degree, penalty) : LineBasis.Modal(Model.Degree, penalty);
        Space = new DgSpace(Model.Mesh, boxes, tiles, basis);
        var graph = new GraphBuilder("coefficients");
        Cellwise = new CellwiseCoefficients(Model, Survey).Add(workspace, graph);
        Coefficients = Plan.IsNodal ? new PointwiseCoefficients(Model, Survey, Space).Add(workspace, graph) : Cellwise;
        workspace.Run(graph, cancellation);
        Operator = new DgOperator<double>(workspace, Model, Space, Coefficients);
    }

    public PoissonModel Model { get; }

    public PoissonPlan Plan { get; }

    public double Bytes { get; }

    public CoefficientSurvey Survey { get; }

    public DgSpace Space { get; }

    /// <summary>The coefficients of the operator.</summary>
    public Coefficients<double> Coefficients { get; }

    /// <summary>The coefficients of the coarser DG levels.</summary>
    public Coefficients<double> Cellwise { get; }

    public DgOperator<double> Operator { get; }

    public long Dofs => (long)Model.Mesh.CellCount * Space.Rows;

    /// <summary>What two solves must share for one to resume the other.</summary>
    public OrderedDictionary<string, string> Identity() => new([new("problem", "poisson"), .. Model.Mesh.Identity()])
    {
        ["degree"] = $"{Model.Degree}",
        ["diffusion"] = TextOf(Model.Diffusion),
        ["reaction"] = TextOf(Model.Reaction),
        ["source"] = TextOf(Model.Source),
        ["boundary"] = string.Join(", ", Model.Sides.Select(side => $"{(side.IsDirichlet ? "dirichlet" : "neumann")}:{TextOf(side.Data)}")),
        ["tile"] = $"{Plan.TileCells}",
        ["blocks"] = $"{Plan.Options.Blocks}".ToLowerInvariant(),
        ["krylov"] = Plan.Options.Krylov == KrylovMethod.None ? "none" : "cg",
    };

    public PoissonOutline Outline(Workspace workspace, IReadOnlyList<string> levels) => new(
        Model.Mesh.Dimension, Model.Degree, [.. Enumerable.Range(0, Model.Mesh.Dimension).Select(axis => Model.Mesh.Cells[axis])],
        Model.Mesh.Domain, Plan.TileCells, Space.Tiles.Count, workspace.VectorBits, levels, Model.SourceText, (long)Bytes,
        Plan.Smoothing.Stretch);

    /// <summary>What the user wrote, since the text of a derived formula may change with the release.</summary>
    private string TextOf(Datum datum) => datum.Key == "exact" ? $"derived from {Model.Exact!.Formula.Compact}" : datum.Formula.Compact;
}
