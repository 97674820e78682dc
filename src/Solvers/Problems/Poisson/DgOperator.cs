using System.Numerics;

namespace TaskSolver.Solvers.Poisson;

/// <summary>The interior-penalty operator, matrix-free, as projection, flux and residual tasks.</summary>
/// <remarks>Tiles meet only in the traces on their sides. Facets inside a tile are part of its residual task.</remarks>
internal sealed unsafe class DgOperator<T> : IWideningOperator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly DgSpace space;
    private readonly PoissonCoefficients<T> coefficients;
    private readonly Kernels<T> kernels;
    private readonly ILineKernels<T> lines;
    private readonly TileLayout<T>[] layouts;
    private readonly AxisFactor[] adding, subtracting;
    private readonly Table<T> eigenvalues;
    private readonly FacetExchange<T> facets;
    private readonly bool[] isDirichlet;
    private readonly T penalty;

    public DgOperator(Workspace workspace, PoissonModel model, DgSpace space, PoissonCoefficients<T> coefficients)
    {
        (this.space, this.coefficients) = (space, coefficients);
        kernels = workspace.Kernels<T>();
        lines = kernels.Lines(space.Basis);
        var tables = new LineTables<T>(space.Basis, 1);
        adding = Factors(1);
        subtracting = Factors(-1);
        eigenvalues = TensorBlocks<T>.Eigenvalues(space.Mesh, space.Basis);

        var byShape = new Dictionary<Index3, TileLayout<T>>();
        layouts = [.. space.Tiles.Select(tile => space.Boxes[tile.Index].Size).Select(shape => byShape[shape] =
            byShape.GetValueOrDefault(shape) ?? new TileLayout<T>(Dimension, shape, space.Basis.Size, tables, kernels.Lanes))];

        (isDirichlet, penalty) = ([.. model.Sides.Select(side => side.IsDirichlet)], T.CreateTruncating(space.Basis.Penalty));
        facets = new(workspace, space, isPeriodic: _ => false, (tile, side) => layouts[tile.Index].SideLength(side / 2), TracesPerFacet)
        {
            OnBoundary = BoundaryJumps,
            OnDevice = Jumps,
        };

        AxisFactor[] Factors(int sign) => [.. Enumerable.Range(0, Dimension).Select(axis => sign * space.Mesh.Stiffness(axis))
            .Select(factor => new AxisFactor(T.CreateTruncating(factor), new LineTables<T>(space.Basis, factor)))];
    }

    public IVectorSpace Space => space;

    private int Dimension => space.Mesh.Dimension;

    private int TracesPerFacet => 2 * space.Rows / space.Basis.Size;

    /// <summary>Each line has its traces and their lifting, the fluxes, and if nodal the even-odd derivative there and back.</summary>
    private double CellFlops =>
        space.Rows * (6 + (Dimension * (8 + (20.0 / space.Basis.Size) + (space.Basis.IsNodal ? (2 * space.Basis.Size) + 5 : 0))));

    public void AddResidual(GraphBuilder graph, Field<T> input, Field<T>? load, Field<T> output, T keep, T loadScale)
    {
        DeviceLaunches projectOnDevice = task => Project(task, input[task.Tile]);
        AddProjection(graph, input, task => Project(task, task.In(input[task.Tile]))).OnDevice(projectOnDevice, isFixed: true);
        facets.AddJumps(graph);
        Kernel apply = task => Apply(task, task.In(input[task.Tile]), load is null ? null : task.In(load[task.Tile]),
            task.Out(output[task.Tile]), keep, loadScale);
        DeviceLaunches onDevice = task => Apply(task, input[task.Tile], load?[task.Tile], output[task.Tile], keep, loadScale);
        AddApplication(graph, input, output, apply).Reads(load is null ? [] : [load]).OnDevice(onDevice, isFixed: true);
    }

    public void AddWideProduct(GraphBuilder graph, Field<float> input, Field<T> output)
    {
        AddProjection(graph, input, task => Project(task, Widen(task, input[task.Tile])));
        facets.AddJumps(graph);
        AddApplication(graph, input, output,
            task => Apply(task, Widen(task, input[task.Tile]), null, task.Out(output[task.Tile]), T.Zero, T.Zero));
    }

    /// <summary>Lists a task for each kernel, which runs it on a line of zeros.</summary>
    /// <remarks>.NET then compiles them side by side, where the first iteration would wait for one after another.</remarks>
    /// <param name="isSmoothed">Whether a smoother uses the operator. Otherwise an iteration does.</param>
    public void AddWarmUp(GraphBuilder graph, bool isSmoothed)
    {
        foreach (var tile in space.Tiles.DistinctBy(tile => tile.Process))
        {
            for (int axis = 0; axis < Dimension; axis++)
            {
                SweepMode usual = ModeOf(axis, T.Zero, hasLoad: true), other = ModeOf(axis, isSmoothed ? T.One : T.Zero, isSmoothed);
                Add(tile, axis, null);
                Add(tile, axis, usual);
                if (other != usual)
                    Add(tile, axis, other);
            }
        }

        void Add(Tile tile, int axis, SweepMode? mode) => graph.Add(TaskKinds.Setup, tile, task => WarmUp(task, axis, mode));
    }

    /// <param name="mode">Null for the projection.</param>
    private void WarmUp(TaskContext task, int axis, SweepMode? mode)
    {
        // No operand is longer than a tile and its side, and a kernel may load a row before one.
        var layout = layouts[task.Tile.Index];
        int length = layout.Stride + space.Length(task.Tile) + layout.SideLength(axis);
        T* zeros = task.Temporary<T>(length + layout.Stride);
        new Span<T>(zeros, length + layout.Stride).Clear();
        zeros += layout.Stride;
        var line = layout[axis] with { Lines = 1 };
        var operands = new SweepOperands<T>();
        operands.Input = operands.Output = operands.Load = operands.LowerJumps = operands.UpperJumps = operands.Traces = zeros;
        operands.Diffusion = operands.FacetDiffusion = operands.Reaction = operands.Eigenvalues = zeros;
        operands.ScaledShapes = operands.ScaledDerivative = zeros;
        if (mode is null)
            lines.Project(line, zeros, zeros, zeros);
        else
            lines.Apply(line, operands, mode.Value);
    }

    private TileTasks AddProjection(GraphBuilder graph, ITileData input, Kernel project) =>
        graph.AddEach(TaskKinds.Projection, space.Tiles, project).Reads(input).Writes(facets.SidesOf)
            .Computes<T>(tile => 2 * space.Basis.Size * TracesPerFacet * facets.SurfaceFacets(tile));

    private TileTasks AddApplication(GraphBuilder graph, ITileData input, Field<T> output, Kernel apply) =>
        graph.AddEach(TaskKinds.Residual, space.Tiles, apply).Reads(input, coefficients.Values).Reads(facets.SidesOf).Writes(output)
            .Computes<T>(tile => space.CellsOf(tile) * CellFlops);

    /// <summary>The copy lies in the worker's work space, and so costs no traffic to memory.</summary>
    private T* Widen(TaskContext task, Block<float> input)
    {
        T* wide = task.Temporary<T>(input.Length);
        kernels.Vectors.Combine(wide, T.Zero, T.One, task.In(input), input.Length);
        return wide;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Project(TaskContext task, T* input)
    {
        var tile = task.Tile;
        for (int axis = 0; axis < Dimension; axis++)
            lines.Project(layouts[tile.Index][axis], input, task.Out(facets[tile, 2 * axis]), task.Out(facets[tile, (2 * axis) + 1]));
    }

    private void Project(DeviceTask task, Block<T> input)
    {
        var (tile, size) = (task.Tile, space.Boxes[task.Tile.Index].Size);
        long innerCells = Index3.From(axis => axis < Dimension ? Math.Max(0, size[axis] - 2) : 1).Volume;
        task.LeavesUnread((innerCells * space.Rows * sizeof(T)) + facets.SidesOf(tile).Sum(side => side.Bytes));
        for (int axis = 0; axis < Dimension; axis++)
        {
            space.OnDevice<T>().Project(task, layouts[tile.Index], axis, task.Read(input),
                task.Write(facets[tile, 2 * axis]), task.Write(facets[tile, (2 * axis) + 1]));
        }
    }

    /// <summary>A Neumann side needs no jumps, since its facets' coefficient is zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void BoundaryJumps(TaskContext task, FacetExchange<T>.ServedSide side)
    {
        if (isDirichlet[side.Number])
            kernels.Cells.BoundaryJumps(task.Out(side.Own), penalty, side.Own.Length / 2);
    }

    private void Jumps(DeviceTask task, FacetExchange<T>.ServedSide side)
    {
        if (side.Across is null && !isDirichlet[side.Number])
            return;
        ref readonly var sweep = ref layouts[task.Tile.Index][side.Number / 2];
        DeviceArray<T> own = task.Write(side.Own), across = side.Across is null ? own : task.Write(side.Across);
        task.LaunchBeside(new FacetJumps<T>(own, across, penalty, sweep.FacetHalf), sweep.Lines * sweep.FacetCells);
    }

    /// <summary>With a load, the operator is subtracted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Apply(TaskContext task, T* input, T* load, T* output, T keep, T loadScale)
    {
        int tile = task.Tile.Index;
        var (layout, rows) = (layouts[tile], coefficients.Layout);
        nint stride = layout.Stride;
        T* values = task.In(coefficients.Values[tile]);
        var operands = new SweepOperands<T>
        {
            Input = input,
            Output = output,
            Load = load,
            Keep = keep,
            LoadScale = loadScale,
            Traces = task.Temporary<T>(4 * stride),
            Reaction = values + (CoefficientLayout.BlockReaction * stride),
            Eigenvalues = eigenvalues.Start,
            Sign = load == null ? T.One : -T.One,
        };
        for (int axis = 0; axis < Dimension; axis++)
        {
            (operands.Factor, var tables) = (load == null ? adding : subtracting)[axis];
            operands.ScaledShapes = tables.Shapes.Start;
            operands.ScaledDerivative = tables.Derivative.Start;
            operands.LowerJumps = task.In(facets[task.Tile, 2 * axis]);
            operands.UpperJumps = task.In(facets[task.Tile, (2 * axis) + 1]);
            operands.Diffusion = values + (rows.Diffusion(axis) * stride);
            operands.FacetDiffusion = values + (rows.Facets(2 * axis) * stride);
            lines.Apply(layout[axis], operands, ModeOf(axis, keep, load != null));
        }

        if (rows.ReactionRows > 0)
            kernels.Vectors.AddProduct(output, operands.Sign, values + (rows.Reaction * stride), input, rows.ReactionRows * layout.Stride);
    }

    private void Apply(DeviceTask task, Block<T> input, Block<T>? load, Block<T> output, T keep, T loadScale)
    {
        int tile = task.Tile.Index;
        var (layout, rows) = (layouts[tile], coefficients.Layout);
        var operands = new CellOperands<T>
        {
            Input = task.Read(input),
            Output = task.Write(output),
            Load = load is null ? default : task.Read(load),
            Shapes = task.Constant(layout.Line.Shapes.Values),
            Derivative = task.Constant(layout.Line.Derivative.Values),
            Eigenvalues = task.Constant(eigenvalues.Values),
            Coefficients = task.Read(coefficients.Values[tile]),
            Reaction = rows.ReactionOf(0) * layout.Stride,
            Stride = layout.Stride,
            Cells = space.Boxes[tile].Size.Volume,
            HasLoad = load is null ? 0 : 1,
            ReactionRows = rows.ReactionRows,
            Keep = keep,
            LoadScale = loadScale,
            Sign = load is null ? T.One : -T.One,
        };
        Span<AxisOperands<T>> axes = stackalloc AxisOperands<T>[Dimension];
        for (int axis = 0; axis < Dimension; axis++)
        {
            axes[axis] = new AxisOperands<T>
            {
                LowerJumps = task.Read(facets[task.Tile, 2 * axis]),
                UpperJumps = task.Read(facets[task.Tile, (2 * axis) + 1]),
                Diffusion = rows.Diffusion(axis) * layout.Stride,
                FacetDiffusion = rows.Facets(2 * axis) * layout.Stride,
                Grid = AxisGrid.Of(layout[axis]),
                Factor = (load is null ? adding : subtracting)[axis].Value,
            };
        }

        task.LeavesUnread(keep == T.Zero ? output.Bytes : 0);
        space.OnDevice<T>().Apply(task, operands, axes);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private SweepMode ModeOf(int axis, T keep, bool hasLoad) =>
        axis == 0 ? (keep == T.Zero ? SweepMode.FirstOverwriting : SweepMode.FirstKeeping)
        : !hasLoad ? SweepMode.Later
        : axis < Dimension - 1 ? SweepMode.BeforeLoad
        : SweepMode.WithLoad;

    /// <summary>±1/h² along an axis, and the tables multiplied by it.</summary>
    private readonly record struct AxisFactor(T Value, LineTables<T> Tables);
}
