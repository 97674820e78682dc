namespace TaskSolver.Solvers.Transport;

/// <summary>The operator, matrix-free, as projection, flux and residual tasks.</summary>
/// <remarks>Tiles meet only in the traces on their sides. Facets inside a tile are part of its residual task.</remarks>
internal sealed unsafe class TransportOperator : IOperator<double>
{
    private readonly TransportDiscretisation level;
    private readonly TransportKernel kernel;
    private readonly IVectorKernels<double> vectors;
    private readonly TileFacets[][] facets;
    private readonly FacetExchange<double> exchange;

    public TransportOperator(Workspace workspace, TransportDiscretisation level)
    {
        this.level = level;
        kernel = TransportKernel.Create(level.Terms);
        vectors = workspace.Kernels<double>().Vectors;
        Flops = new TransportFlops(level.Terms);
        var byShape = Tiles.Select(tile => level.BoxOf(tile).Size).Distinct().ToDictionary(shape => shape,
            shape => Enumerable.Range(0, Sides / 2).Select(axis => new TileFacets(shape, axis, level.Terms.Lanes)).ToArray());
        facets = [.. Tiles.Select(tile => byShape[level.BoxOf(tile).Size])];
        exchange = new(workspace, level.Space, side => level.Model.Sides[side].IsPeriodic, SideLength, (int)Flops.Jump)
        {
            OnDevice = SubtractOnDevice,
        };
    }

    public IVectorSpace Space => level.Space;

    public TransportFlops Flops { get; }

    /// <summary>Made at the first use, so that a run without a device loads none of its code.</summary>
    private TransportOnDevice Device => field ??= new TransportOnDevice(level.Terms);

    private Tiling Tiles => level.Space.Tiles;

    private int Sides => level.Model.Mesh.Sides;

    /// <inheritdoc cref="TileFacets.RowLength"/>
    public int RowLength(Tile tile, int side) => facets[tile.Index][side / 2].RowLength;

    /// <summary>Fields laid out like the traces, on the sides of tiles that are wanted.</summary>
    public Field<double>[] AllocateSides(string name, Func<Tile, int, bool> isWanted) =>
        exchange.Allocate(name, (tile, side) => isWanted(tile, side) ? SideLength(tile, side) : 0);

    /// <summary>Lists output = A·input, less what the boundary data gives.</summary>
    /// <param name="ghosts">For each side, the traces that stand for the data beyond the boundary. An empty block is zero.</param>
    public void AddProduct(GraphBuilder graph, Field<double> input, Field<double> output, Field<double>[]? ghosts) =>
        Add(graph, input, null, output, 0, 0, ghosts);

    public void AddResidual(
        GraphBuilder graph, Field<double> input, Field<double>? load, Field<double> output, double keep, double loadScale) =>
        Add(graph, input, load, output, keep, loadScale, null);

    private static void SubtractOnDevice(DeviceTask task, FacetExchange<double>.ServedSide side)
    {
        if (side.Across is not null)
            task.LaunchBeside(new SubtractTraces(task.Write(side.Own), task.Write(side.Across), isMutual: 1), side.Own.Length);
        else if (side.Ghost is not null)
            task.LaunchBeside(new SubtractTraces(task.Write(side.Own), task.Read(side.Ghost), isMutual: 0), side.Own.Length);
    }

    private int SideLength(Tile tile, int side) => Simd.Padded(level.Terms.Traces * level.Terms.FacetPoints * RowLength(tile, side));

    private void Add(GraphBuilder graph, Field<double> input, Field<double>? load, Field<double> output, double keep, double loadScale,
        Field<double>[]? ghosts)
    {
        var coefficients = level.Coefficients.Values;
        double traceFlops = Flops.Trace, surfaceFlops = traceFlops + Flops.Jump, cellFlops = Flops.Cell;
        graph.AddEach(TaskKinds.Projection, Tiles, task => Project(task, task.In(input[task.Tile]))).Reads(input, coefficients)
            .Writes(exchange.SidesOf).Computes<double>(tile => exchange.SurfaceFacets(tile) * traceFlops)
            .OnDevice(task => Device.Project(task, OnDevice(task, task.Write), task.Read(input[task.Tile])), isFixed: true);
        exchange.AddJumps(graph, ghosts);
        Kernel apply = task =>
        {
            int length = output[task.Tile].Length;
            double* result = task.Out(output[task.Tile]), image = keep == 0 ? result : task.Temporary<double>(length);
            Apply(task, task.In(input[task.Tile]), image);
            if (load is not null)
                vectors.Combine(image, -1, loadScale, task.In(load[task.Tile]), length);
            if (keep != 0)
                vectors.Combine(result, keep, 1, image, length);
        };
        DeviceLaunches onDevice = task => Device.Apply(task, OnDevice(task, task.Read), new ResidualOperands
        {
            Input = task.Read(input[task.Tile]),
            Output = task.Write(output[task.Tile]),
            Load = load is null ? default : task.Read(load[task.Tile]),
            Keep = keep,
            LoadScale = load is null ? 0 : loadScale,
            Sign = load is null ? 1 : -1,
        });
        graph.AddEach(TaskKinds.Residual, Tiles, apply).Reads(input, coefficients).Reads(exchange.SidesOf).Writes(output)
            .Reads(load is null ? [] : [load]).OnDevice(onDevice, isFixed: true)
            .Computes<double>(tile => (level.Space.CellsOf(tile) * cellFlops) - (exchange.SurfaceFacets(tile) * surfaceFlops));
    }

    private TileOnDevice OnDevice(DeviceTask task, Func<Block<double>, DeviceArray<double>> openSide) => new(
        level.BoxOf(task.Tile).Size, facets[task.Tile.Index], task.Read(level.Coefficients.Values[task.Tile]),
        [.. Enumerable.Range(0, Sides).Select(side => openSide(exchange[task.Tile, side]))]);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Project(TaskContext task, double* input)
    {
        double** sides = stackalloc double*[Sides];
        for (int side = 0; side < Sides; side++)
            sides[side] = task.Out(exchange[task.Tile, side]);
        kernel.Project(task, Operands(task, input, null, sides));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Apply(TaskContext task, double* input, double* output)
    {
        double** sides = stackalloc double*[Sides];
        for (int side = 0; side < Sides; side++)
            sides[side] = task.In(exchange[task.Tile, side]);
        kernel.Apply(task, Operands(task, input, output, sides));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private TileOperands Operands(TaskContext task, double* input, double* output, double** sides) => new()
    {
        Facets = facets[task.Tile.Index],
        Cells = level.Space.CellsOf(task.Tile),
        Coefficients = task.In(level.Coefficients.Values[task.Tile]),
        Input = input,
        Output = output,
        Sides = sides,
    };
}
