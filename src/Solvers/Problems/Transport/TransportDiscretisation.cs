namespace TaskSolver.Solvers.Transport;

/// <summary>A problem on one mesh at one degree: its space, its coefficients and its operator.</summary>
/// <remarks>
/// Unknowns are coefficients in the orthonormal nodal basis, and all equations are divided by the volume of a cell of the box.
/// </remarks>
internal sealed class TransportDiscretisation
{
    /// <param name="bytes">The memory that some terms need. It is checked before the survey and again with what that finds.</param>
    /// <param name="depth">The multigrid level, for traces.</param>
    public TransportDiscretisation(
        Workspace workspace, TransportPlan plan, Func<TermLayout, MemoryNeed> bytes, int depth, CancellationToken cancellation)
    {
        (Plan, Model) = (plan, plan.Model);
        MemoryBudget.Verify(workspace.Runtime, bytes(PathSurvey.Plain.Terms(Model, workspace.VectorBits)), plan.MemoryAdvice);
        var boxes = plan.NewBoxes();
        Space =
            new DgSpace(Model.Mesh, boxes, workspace.Runtime.CreateTiles(boxes.Count, depth), LineBasis.Nodal(Model.Degree, Model.Penalty));
        ScratchLength = Model.Diffusion.Concat(Model.Velocity).Append(Model.Reaction).Max(input => input.ScratchLength);
        Survey = PathSurvey.Take(workspace, Model, boxes, Space.Tiles, cancellation);
        Terms = Survey.Terms(Model, workspace.VectorBits);
        Bytes = MemoryBudget.Verify(workspace.Runtime, bytes(Terms), plan.MemoryAdvice);
        FineVelocity = Survey.VelocityVaries ? [.. Model.Velocity.Select(part => Fine(part, staysInRange: false))] : [];
        FineVelocity = FineVelocity.All(part => part.IsResolved) ? [] : FineVelocity;
        FineReaction = Survey.ReactionVaries ? Fine(Model.Reaction, staysInRange: true) : null;
        BoundaryFlows = new IntegratedFacetFlows(this);
        Coefficients = new TransportCoefficients(workspace, this);
        Operator = new TransportOperator(workspace, this);
        Mass = new MassMatrix(workspace, this);
        workspace.Run("coefficients", graph =>
        {
            Coefficients.Add(graph, () => default);
            Mass.AddSetUp(graph);
        }, cancellation);

        FineValues Fine(ProblemFormula input, bool staysInRange) =>
            new(input, Model.Mesh, Terms.Points) { StaysInRange = staysInRange, IsOneSided = true, IsReused = Model.VariesInTime };
    }

    public TransportPlan Plan { get; }

    public TransportModel Model { get; }

    public DgSpace Space { get; }

    public PathSurvey Survey { get; }

    public TermLayout Terms { get; }

    public double Bytes { get; }

    /// <summary>For each component, or empty if samples will do.</summary>
    /// <remarks>Cells and facets get the true integrals, so a flow without divergence keeps a constant.</remarks>
    public IReadOnlyList<FineValues> FineVelocity { get; }

    /// <summary>It stays in range, since a decay that overshoots to below 0 would be a growth.</summary>
    public FineValues? FineReaction { get; }

    public IntegratedFacetFlows BoundaryFlows { get; }

    public TransportCoefficients Coefficients { get; }

    public TransportOperator Operator { get; }

    public MassMatrix Mass { get; }

    /// <summary>The work space that any coefficient's formula needs.</summary>
    public int ScratchLength { get; }

    public long Dofs => (long)Model.Mesh.CellCount * Space.Rows;

    /// <summary>The Gauss points along each axis for the source, the initial value and the boundary data.</summary>
    public int DataPoints => Math.Max(Terms.Points, Model.Degree + 2);

    public Box BoxOf(Tile tile) => Space.Boxes[tile.Index];

    /// <summary>What two solves must share for one to resume the other.</summary>
    public OrderedDictionary<string, string> Identity() => new([new("problem", "transport"), .. Model.Mesh.Identity()])
    {
        ["steady"] = Model.Problem.Steady ? "on" : "off",
        ["map"] = Model.Mesh.Map is { } map ? TextOf(map.Components) : "none",
        ["degree"] = $"{Model.Degree}",
        ["velocity"] = TextOf(Model.Velocity),
        ["diffusion"] = TextOf(Model.Diffusion),
        ["reaction"] = TextOf(Model.Reaction),
        ["source"] = TextOf(Model.Source),
        ["initial"] = TextOf(Model.Initial),
        ["boundary"] = string.Join(", ", Model.Sides.Select(side => $"{side.Type}:".ToLowerInvariant() + TextOf(side.Data))),
        ["over-integration"] = $"{Terms.Points - Terms.Functions}",
        ["tile"] = $"{Plan.TileCells}",
    };

    /// <summary>What the user wrote, since the text of a derived formula may change with the release.</summary>
    private string TextOf(params IEnumerable<ProblemFormula> data) => data.Any(input => input.Key == "exact")
        ? $"derived from {Model.Exact!.Formula.Compact}"
        : string.Join("; ", data.Select(input => input.Formula.Compact));
}
