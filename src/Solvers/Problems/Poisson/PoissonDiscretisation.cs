namespace TaskSolver.Solvers.Poisson;

/// <summary>The finest level in double precision: its space, its coefficients and its operator.</summary>
internal sealed class PoissonDiscretisation
{
    /// <param name="plan">The one that follows the survey.</param>
    public PoissonDiscretisation(Workspace workspace, PoissonPlan plan, CoefficientSurvey survey, CancellationToken cancellation)
    {
        (Model, Plan, Survey) = (plan.Model, plan, survey);
        double penalty = Model.Penalty(Model.Degree);
        var basis = Plan.IsNodal ? LineBasis.Nodal(Model.Degree, penalty) : LineBasis.Modal(Model.Degree, penalty);
        Space = new DgSpace(Model.Mesh, survey.Means.Boxes, survey.Means.Values.Tiles, basis);
        Coefficients = Plan.IsNodal
            ? new PointwiseCoefficients(Model, Survey, Space, Plan.IsIrregular).Make(workspace, cancellation)
            : new CellwiseCoefficients(Model, Survey).Make(workspace, cancellation);
        Operator = new DgOperator<double>(workspace, Model, Space, Coefficients);
    }

    public PoissonModel Model { get; }

    public PoissonPlan Plan { get; }

    public CoefficientSurvey Survey { get; }

    public DgSpace Space { get; }

    /// <summary>The coefficients of the operator.</summary>
    public PoissonCoefficients<double> Coefficients { get; }

    public DgOperator<double> Operator { get; }

    public long Dofs => (long)Model.Mesh.CellCount * Space.Rows;

    /// <summary>Surveys the coefficients, and completes the plan with what that finds.</summary>
    /// <param name="bytes">The memory that a plan needs. It is checked before the survey and again after it.</param>
    public static (PoissonPlan Plan, CoefficientSurvey Survey) Prepare(
        Workspace workspace, PoissonPlan plan, Func<PoissonPlan, MemoryNeed> bytes, CancellationToken cancellation)
    {
        MemoryBudget.Verify(workspace.Runtime, bytes(plan), plan.MemoryAdvice);
        var boxes = plan.MakeTiling();
        var survey = new CoefficientSurvey(workspace, plan, boxes, workspace.Runtime.CreateTiles(boxes.Count), cancellation);
        plan = plan.After(survey);
        if (plan is { ForgoesStacks: true, Smoothing.Grids.Count: 1 })
        {
            var stacked = new PoissonPlan(plan.Model, plan.Options, plan.IsOnDevice, maySemiCoarsen: false);
            return Prepare(workspace, stacked, bytes, cancellation);
        }

        plan = plan with { Bytes = MemoryBudget.Verify(workspace.Runtime, bytes(plan), plan.MemoryAdvice) };
        return (plan, survey);
    }

    /// <summary>What two solves must share for one to resume the other.</summary>
    public OrderedDictionary<string, string> Identity()
    {
        OrderedDictionary<string, string> identity = new([new("problem", "poisson"), .. Model.Mesh.Identity()])
        {
            ["degree"] = $"{Model.Degree}",
            ["diffusion"] = TextOf(Model.Diffusion),
            ["reaction"] = TextOf(Model.Reaction),
            ["source"] = TextOf(Model.Source),
            ["boundary"] =
                string.Join(", ", Model.Sides.Select(side => $"{(side.IsDirichlet ? "dirichlet" : "neumann")}:{TextOf(side.Data)}")),
            ["tile"] = $"{Plan.TileCells}",
            ["blocks"] = $"{Plan.Options.Blocks}".ToLowerInvariant(),
            ["krylov"] = Plan.Options.Krylov == KrylovMethod.None ? "none" : "cg",
        };
        if (Plan.HasStacks && !Model.Mesh.IsGraded)
            identity[ReplacedCells.StacksKey] = "stacks";
        return identity;
    }

    /// <summary>What the user wrote, since the text of a derived formula may change with the release.</summary>
    private string TextOf(ProblemFormula input) =>
        input.Key == "exact" ? $"derived from {Model.Exact!.Formula.Compact}" : input.Formula.Compact;
}
