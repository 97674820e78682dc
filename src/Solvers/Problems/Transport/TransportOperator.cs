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

    /// <summary>With a device, the volume term is a task of its own, which runs there while the workers exchange traces.</summary>
    private readonly Field<double>? volumes;
    private readonly VolumeOnDevice? device;

    public TransportOperator(Workspace workspace, TransportDiscretisation level)
    {
        this.level = level;
        kernel = TransportKernel.Create(level.Terms);
        vectors = workspace.Kernels<double>().Vectors;
        Flops = new TransportFlops(level.Terms);
        var byShape = Tiles.Select(tile => level.BoxOf(tile).Size).Distinct().ToDictionary(shape => shape,
            shape => Enumerable.Range(0, Sides / 2).Select(axis => new TileFacets(shape, axis, level.Terms.Lanes)).ToArray());
        facets = [.. Tiles.Select(tile => byShape[level.BoxOf(tile).Size])];
        exchange = new(workspace, level.Space, side => level.Model.Sides[side].IsPeriodic, SideLength, (int)Flops.Jump);
        if (workspace.Runtime.Device is null)
            return;
        volumes = workspace.Allocate<double>("volume terms", level.Space);
        device = new VolumeOnDevice(level.Terms, workspace.Kernels<double>().Contraction);
    }

    public IVectorSpace Space => level.Space;

    public TransportFlops Flops { get; }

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
        Add(graph, task => Apply(task, task.In(input[task.Tile]), task.Out(output[task.Tile])), input, null, output, ghosts);

    public void AddResidual(
        GraphBuilder graph, Field<double> input, Field<double>? load, Field<double> output, double keep, double loadScale)
    {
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
        Add(graph, apply, input, load, output, null);
    }

    private int SideLength(Tile tile, int side) => Simd.Padded(level.Terms.Traces * level.Terms.FacetPoints * RowLength(tile, side));

    private void Add(
        GraphBuilder graph, Kernel apply, Field<double> input, Field<double>? load, Field<double> output, Field<double>[]? ghosts)
    {
        if (volumes is not null)
            AddVolumes(graph, input, volumes);
        var coefficients = level.Coefficients.Values;
        graph.AddEach(TaskKinds.Projection, Tiles, task => Project(task, task.In(input[task.Tile]))).Reads(input, coefficients)
            .Writes(exchange.SidesOf).Computes<double>(tile => exchange.SurfaceFacets(tile) * Flops.Trace);
        exchange.AddJumps(graph, ghosts);
        double cellFlops = Flops.Cell - (volumes is null ? 0 : Flops.Volume), surfaceFlops = Flops.Trace + Flops.Jump;
        graph.AddEach(TaskKinds.Residual, Tiles, apply).Reads(input, coefficients).Reads(exchange.SidesOf).Writes(output)
            .Reads(load is null ? [] : [load]).Reads(volumes is null ? [] : [volumes])
            .Computes<double>(tile => (level.Space.CellsOf(tile) * cellFlops) - (exchange.SurfaceFacets(tile) * surfaceFlops));
    }

    private void AddVolumes(GraphBuilder graph, Field<double> input, Field<double> output)
    {
        var coefficients = level.Coefficients.Values;
        Kernel apply = task => kernel.ApplyVolume(task, Operands(task, task.In(input[task.Tile]), task.Out(output[task.Tile]), null));
        DeviceLaunches onDevice = task => device!.Apply(task, task.Read(coefficients[task.Tile]), task.Read(input[task.Tile]),
            task.Write(output[task.Tile]), level.BoxOf(task.Tile).Stride);
        graph.AddEach(TaskKinds.Residual, Tiles, apply).Reads(input, coefficients).Writes(output)
            .Computes<double>(tile => level.Space.CellsOf(tile) * Flops.Volume).OnDevice(onDevice);
    }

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
        var operands = Operands(task, input, output, sides);
        operands.Volume = volumes is null ? null : task.In(volumes[task.Tile]);
        kernel.Apply(task, operands);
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
