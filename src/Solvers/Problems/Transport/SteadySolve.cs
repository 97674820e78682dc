namespace TaskSolver.Solvers.Transport;

/// <summary>The stationary problem, by GMRES round a multigrid cycle.</summary>
internal sealed class SteadySolve : IMethod
{
    /// <summary>A cycle of GMRES is as long as this many values in its basis allow, within the two limits.</summary>
    private const double BasisValues = 1 << 25;
    private const int ShortestRestart = 12, LongestRestart = 60, MostSweeps = 32;

    /// <summary>Shares of the load: what rounding leaves, and the least against which the residual can still be made small.</summary>
    private const double Rounding = 1e-14, LeastRest = 1e-9;

    private readonly TransportDiscretisation level;
    private readonly Gmres<double> gmres;

    public SteadySolve(Workspace workspace, TransportDiscretisation level, Rates rates, int? tileCells, CancellationToken cancellation)
    {
        this.level = level;
        VerifyUnique(level.Model, rates);
        var forcing = new Forcing(workspace, level);
        var load = workspace.Allocate<double>("load", level.Space);
        var multigrid = new TransportMultigrid(workspace, tileCells, cancellation);
        gmres = new Gmres<double>(workspace, level.Operator, load, multigrid.Build(level, rates), Restart(level.Model))
        {
            Contrast = ContrastOf(level.Model),
        };
        Levels = multigrid.Names;
        workspace.Run("load vector", graph =>
        {
            // The solution is still zero, so the operator leaves only the boundary data.
            var updates = new Updates<double>(workspace);
            forcing.Add(graph, () => default, again: false);
            level.Operator.AddProduct(graph, Solution, load, forcing.Ghosts);
            if (level.Model.Source.IsZero)
                updates.Add(graph, load, 0, -1, load);
            else
                updates.Add(graph, load, -1, 1, forcing.Source);
        }, cancellation);
        if (level.Model.Sides.Any(side => side is { Type: BoundaryType.Dirichlet, HasData: true }))
        {
            var balance = new Balance("flows", 0, LoadBeyondConstant(workspace, load, cancellation));
            gmres.MeasureBalance = _ => balance;
        }

        gmres.Compile(cancellation);
    }

    public Field<double> Solution => gmres.Solution;

    public DgSpace Space => level.Space;

    public double Time => 0;

    /// <summary>The names of the multigrid levels, finest first.</summary>
    public IReadOnlyList<string> Levels { get; }

    public static int Restart(TransportModel model) =>
        (int)Math.Clamp(
            BasisValues / (model.Mesh.CellCount * Math.Pow(model.Degree + 1, model.Dimension)), ShortestRestart, LongestRestart);

    /// <summary>GMRES and the cycle. With any diffusion, that is taken to have all its levels.</summary>
    public static MemoryNeed Bytes(TransportPlan plan, TermLayout terms, int workers)
    {
        const int SweepsPerLevel = 10, OtherVectors = 7, SmoothDiffusionSteps = 10, OtherSteps = 20;
        var model = plan.Model;
        bool diffuses = model.Diffusion.Any(part => !part.IsZero);
        double levels = 1, functions = terms.CellFunctions;
        for (int degree = model.Degree; degree > 1 && diffuses; levels++)
            functions += Math.Pow((degree = (degree + 1) / 2) + 1, model.Dimension);

        // Each coarser grid is of degree 1, with half the cells along each axis.
        functions += diffuses ? 1 / (1 - Math.Pow(2, -model.Dimension)) : 0;
        var cycle = plan.Bytes(terms, TransportMultigrid.VectorsOf(terms), Math.Max(MostSweeps, SweepsPerLevel * (levels + 1)), workers);
        double vector = sizeof(double) * (double)model.Mesh.CellCount * terms.CellFunctions;
        int steps = diffuses && model.Cuts.IsResolved ? SmoothDiffusionSteps : OtherSteps;
        return cycle with { Fields = (cycle.Fields * functions / terms.CellFunctions) + (OtherVectors * vector) }
            + Gmres<double>.Memory(Restart(model), steps, vector, plan.Tiles);
    }

    public SolveResult Solve(SolveOptions options, CancellationToken cancellation)
    {
        // On a singular matrix, the residual that GMRES keeps track of can fall while the true one grows.
        var result = gmres.Solve(options, level.Identity, cancellation);
        return !result.Converged || result.Residual < 1
            ? result
            : result.Failing(FormattableString.Invariant($"the recomputed residual is {result.Residual:0.0e0}. ")
                + "There may be no steady state: check that u can leave the domain.");
    }

    /// <summary>That within D's diagonal entries. Null if one is 0 somewhere, since nothing diffuses through that.</summary>
    private static double? ContrastOf(TransportModel model) => model.DiagonalDiffusion
        .Select(entry => new BoxDetail(entry, model.Mesh, model.Degree + 2).Enclose(new Box(default, model.Mesh.Cells), 0).Value)
        .Max(value => value.Min > 0 && !value.IsPoint ? value.Max / value.Min : (double?)null);

    /// <summary>The norm of what no constant solution explains of the load, or 0 if that is only rounding.</summary>
    /// <remarks>A large offset of u swamps the load. The residual must be small against this rest, which holds all that varies.</remarks>
    private double LoadBeyondConstant(Workspace owner, Field<double> load, CancellationToken cancellation)
    {
        using var workspace = new Workspace(owner.Runtime, owner.VectorBits);
        var (image, updates) = (workspace.Allocate<double>("image of a constant", Space), new Updates<double>(workspace));
        var product = new Sum(workspace, "product", Space.Tiles);
        workspace.Run("image of a constant", graph =>
        {
            level.Mass.AddProjection(graph, level.Model.Source with { Formula = 1 }, Solution);
            level.Operator.AddProduct(graph, Solution, image);
            updates.Add(graph, Solution, 0, 0, load);
        }, cancellation);
        double constant = Dot(image, load) / Dot(image, image), whole = Math.Sqrt(Dot(load, load));
        workspace.Run("rest of the load", graph => updates.Add(graph, image, -constant, 1, load), cancellation);
        double rest = Math.Sqrt(Dot(image, image));
        return rest > Rounding * whole ? Math.Max(rest, LeastRest * whole) : 0;

        double Dot(Field<double> one, Field<double> other)
        {
            workspace.Run("product", graph => product.AddDot(graph, one, other), cancellation);
            return product.Value;
        }
    }

    private static void VerifyUnique(TransportModel model, Rates rates)
    {
        if (rates.Reaction > 0)
            return;
        Refusals.Require(rates.Convection + rates.Diffusion > 0, "steady", "a steady problem needs a velocity, a diffusion or a reaction.");
        bool Drains(BoundaryType type) => type == BoundaryType.Dirichlet || (type == BoundaryType.Outflow && rates.Convection > 0);
        Refusals.Require(model.Sides.Any(side => Drains(side.Type)), "steady", "with no reaction and no side through which u can leave, "
            + "the steady solution is not unique. Make one side a Dirichlet side, or add a reaction.");
    }
}
