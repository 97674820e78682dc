using System.Numerics;

namespace TaskSolver.Solvers.Poisson;

/// <summary>Builds the hierarchy: DG levels of falling degree, continuous levels on ever coarser grids, and a direct solve.</summary>
/// <remarks>
/// Stretched cells first get the levels of <see cref="SemiCoarsening"/>. In an irregular problem, algebraic multigrid serves the first
/// continuous level.
/// </remarks>
internal sealed class PoissonMultigrid<T>(Workspace workspace, PoissonDiscretisation finest)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostDirectNodes = 400;

    private readonly GraphBuilder setup = new("multigrid set-up");
    private readonly List<Level<T>> levels = [];
    private readonly List<string> names = [];

    /// <summary>The names of the levels, finest first.</summary>
    public IReadOnlyList<string> Names => names;

    /// <summary>The problem on the grid of the latest DG level.</summary>
    private PoissonModel Model { get; set; } = finest.Model;

    /// <summary>The coefficients on that grid.</summary>
    private CoefficientSurvey Survey { get; set; } = finest.Survey;

    private BoxMesh Mesh => Model.Mesh;

    public VCycle<T> Build(CancellationToken cancellation)
    {
        var (space, coefficients) = (finest.Space, finest.Coefficients.In<T>(workspace, setup));
        WarmUp(finest.Operator, isSmoothed: false);
        foreach (var coarser in finest.Plan.Smoothing.Grids.Skip(1))
            (space, coefficients) = AddStretchedLevel(space, coefficients, coarser, cancellation);
        var nodes = AddDgLevels(space, coefficients, cancellation);
        if (finest.Plan.IsAlgebraic)
        {
            var algebraic = new AlgebraicSolver<T>(nodes);
            new NetworkAssembler(finest).Add(workspace, setup, algebraic);
            names.Add($"{NameOf(nodes)} algebraic");
            workspace.Run(setup, cancellation);
            return new VCycle<T>(workspace, levels, algebraic);
        }

        var coarsest = AddContinuousLevels(nodes);
        workspace.Run(setup, cancellation);
        if (workspace.Runtime.Peers.Share("check the coarsest level", coarsest.IsFactorised).Contains(true))
            return new VCycle<T>(workspace, levels, coarsest);
        throw finest.Survey.Reaction.Least < 0
            ? new InputException("the reaction is so negative that the operator is not positive definite.") { Key = "reaction" }
            : new InputException("the operator is singular within rounding: the diffusion's contrast or the cells' aspect ratio is too "
                + "large, or the reaction is too small for a problem with no Dirichlet side.");
    }

    /// <summary>Adds the level of a space, and returns the same degree on a grid of <see cref="SemiCoarsening"/>.</summary>
    private (DgSpace Space, PoissonCoefficients<T> Coefficients) AddStretchedLevel(
        DgSpace space, PoissonCoefficients<T> coefficients, PoissonModel coarser, CancellationToken cancellation)
    {
        var cells = coarser.Mesh.Cells;
        var boxes = new BoxTiling(cells, BoxTiling.Shape(cells, finest.Plan.TileCells, Index3.One));
        var averaging = new GraphBuilder("coarse cell means");
        var means = Average(averaging, Survey.Means, boxes, workspace.Runtime.CreateTiles(boxes.Count, levels.Count + 1),
            [.. Enumerable.Range(0, 3).Select(axis => new AxisMap(cells[axis], SemiCoarsening.Averaging(Mesh.Cells[axis], cells[axis])))]);
        workspace.Run(averaging, cancellation);
        var next = new DgSpace(coarser.Mesh, boxes, means.Values.Tiles, LineBasis.Modal(Model.Degree, Model.Penalty(Model.Degree)));
        AddLevel(space, coefficients, finest.Plan.Smoothing.Unstretched, new CellTransfer<T>(workspace, space, next));
        (Model, Survey) = (coarser, Survey.On(coarser.Mesh, means));
        return (next, FromMeans(cancellation));
    }

    private PoissonCoefficients<T> FromMeans(CancellationToken cancellation) =>
        new CellwiseCoefficients(Model, Survey).Make(workspace, cancellation).In<T>(workspace, setup);

    private void WarmUp<TReal>(DgOperator<TReal> matrix, bool isSmoothed)
        where TReal : unmanaged, IFloatingPointIeee754<TReal>
    {
        if (!finest.Plan.IsOnDevice)
            matrix.AddWarmUp(setup, isSmoothed);
    }

    private void AddLevel(DgSpace space, PoissonCoefficients<T> coefficients, Chebyshev smoother, ITransfer<T> transfer)
    {
        var matrix = new DgOperator<T>(workspace, Model, space, coefficients);
        WarmUp(matrix, isSmoothed: true);
        levels.Add(new Level<T>(matrix, NewBlocks(space, coefficients), smoother, transfer) { HasDeviceKernels = true });
        names.Add(space.Mesh == finest.Model.Mesh ? $"DG{space.Degree}"
            : $"DG{space.Degree} {string.Join('x', Enumerable.Range(0, Mesh.Dimension).Select(axis => Mesh.Cells[axis]))}");
    }

    /// <summary>Returns the first continuous level.</summary>
    private NodeSpace AddDgLevels(DgSpace first, PoissonCoefficients<T> coefficients, CancellationToken cancellation)
    {
        var plan = finest.Plan.Smoothing.DgLevels;
        DgSpace[] spaces = [first, .. plan.Skip(1).Select((level, above) => new DgSpace(Mesh, first.Boxes,
            workspace.Runtime.CreateTiles(first.Tiles.Count, levels.Count + above + 1),
            LineBasis.Modal(level.Degree, Model.Penalty(level.Degree))))];
        var nodes = NewNodeSpace(axis => axis < Mesh.Dimension ? NodeAxis.Uniform(Mesh.Cells[axis]) : NodeAxis.Absent,
            levels.Count + spaces.Length);
        for (int at = 0; at < spaces.Length; at++)
        {
            var space = spaces[at];

            // Below a nodal level, the coefficients are the cells' means. A modal level has those already.
            if (at == 1 && first.Basis.IsNodal)
                coefficients = FromMeans(cancellation);
            ITransfer<T> transfer = at + 1 < spaces.Length
                ? new DegreeTransfer<T>(workspace, space, spaces[at + 1])
                : new CornerTransfer<T>(workspace, space, nodes);
            AddLevel(space, coefficients, plan[at].Smoother, transfer);
        }

        return nodes;
    }

    private IBlockInverse<T> NewBlocks(DgSpace space, PoissonCoefficients<T> coefficients)
    {
        var plan = finest.Plan;
        var stacks = plan.StackedCells > 0 ? new StackBlocks<T>(workspace, finest, coefficients, setup) : null;
        var separable = space == finest.Space && plan.IsDense ? null : new TensorBlocks<T>(workspace, space, coefficients, stacks);
        if (separable is not null && (space != finest.Space || plan.StoredBlocks == 0))
            return separable;
        var blocks = new DenseBlocks<T>(workspace, finest, coefficients, separable);
        if (plan.StoredBlocks > 0)
            blocks.AddFactorisation(workspace, setup);
        return blocks;
    }

    private DirectSolver<T> AddContinuousLevels(NodeSpace space)
    {
        double penalty = Model.Penalty(finest.Plan.Smoothing.DgLevels[^1].Degree);
        var means = Survey.Means;
        while (true)
        {
            var assembler = new StencilAssembler(Model, Survey, space, means, penalty);
            names.Add(NameOf(space));
            if (IsCoarsest(space.Axes))
            {
                names[^1] += " direct";
                return DirectSolver<T>.OfStencil(workspace, setup, space, assembler.Add<double>(workspace, setup));
            }

            var coarse = Coarsen(space);
            var matrix = new StencilOperator<T>(workspace, space, assembler.Add<T>(workspace, setup));
            var transfer = new GridTransfer<T>(space, coarse);
            levels.Add(new Level<T>(matrix, matrix, Smoothing.Continuous, transfer) { HasDeviceKernels = space.IsOnDevice });
            var boxes = new BoxTiling(coarse.Cells, coarse.TileShape);
            means = Average(setup, means, boxes, NodeSpace.CreateTiles(workspace.Runtime, boxes.Count, levels.Count),
                [.. space.Axes.Zip(coarse.Axes, (from, to) => new AxisMap(to.Cells, from.Averaging(to)))]);
            space = coarse;
        }
    }

    private static string NameOf(NodeSpace space) => $"Q1 {string.Join('x', space.Axes.Take(space.Dimension).Select(axis => axis.Cells))}";

    private static bool IsCoarsest(IEnumerable<NodeAxis> axes) =>
        axes.Aggregate(1.0, (nodes, axis) => nodes * axis.Nodes) <= MostDirectNodes;

    private NodeSpace NewNodeSpace(Func<int, NodeAxis> axis, int level)
    {
        NodeAxis[] axes = [axis(0), axis(1), axis(2)];
        var plan = finest.Plan;
        int tileNodes = plan.IsAlgebraic || IsCoarsest(axes) ? int.MaxValue : plan.TileNodes;
        bool isOnDevice = plan.IsOnDevice && !plan.IsAlgebraic;
        return new NodeSpace(workspace.Runtime, Mesh.Dimension, axes, tileNodes, level) { IsOnDevice = isOnDevice };
    }

    /// <summary>Coarsens only the axes with the narrowest cells, since a point smoother leaves the error smooth only along those.</summary>
    private NodeSpace Coarsen(NodeSpace fine)
    {
        // A single cell between Neumann sides can still give up its slope; next to a Dirichlet side, the smoother deals with it.
        double[] widths = [.. fine.Axes.Select((line, axis) => line.IsCollapsed || (line.Cells == 1 && Model.DirichletSides(axis) > 0)
            ? double.PositiveInfinity
            : line.MeanWidth * Mesh.Width(axis))];
        double limit = Math.Sqrt(2) * widths.Min();
        return NewNodeSpace(axis => widths[axis] < limit ? fine.Axes[axis].Coarsened() : fine.Axes[axis], levels.Count + 1);
    }

    private CellMeans Average(GraphBuilder graph, CellMeans means, BoxTiling boxes, Tiling tiles, AxisMap[] maps)
    {
        var values = workspace.Allocate<double>("coarse cell means", tiles, tile => 2 * boxes[tile.Index].Stride);
        new GridMap(maps, means.Boxes, boxes).Add(graph, TaskKinds.Setup, means.Values, values);
        return new CellMeans(boxes, values);
    }
}
