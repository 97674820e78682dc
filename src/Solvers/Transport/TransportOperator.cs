using System.Runtime.CompilerServices;
using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers.Transport;

/// <summary>The operator, matrix-free, as projection, flux and residual tasks.</summary>
/// <remarks>
/// Tiles meet only in the traces on their sides. Facets inside a tile are part of its residual task.
/// A flux task turns the traces on its tile's lower sides and on the boundary into jumps, in place, and the residual tasks on both
/// sides of those facets read them.
/// </remarks>
internal sealed unsafe class TransportOperator : IOperator<double>
{
    private readonly TransportDiscretisation level;
    private readonly TransportKernel kernel;
    private readonly IVectorKernels<double> vectors;
    private readonly TileFacets[][] facets;
    private readonly int[][] neighbours;

    /// <summary>Two sets that take turns, so that a tile's next projection need not wait for its neighbours to read the last.</summary>
    private readonly Field<double>[][] traces;
    private int turn;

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
        neighbours = [.. Tiles.Select(tile =>
            level.Model.Sides.Select((condition, side) => level.Space.Boxes.Neighbour(tile.Index, side, condition.IsPeriodic)).ToArray())];
        traces = [AllocateSides(workspace, "traces", (_, _) => true), AllocateSides(workspace, "later traces", (_, _) => true)];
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

    /// <summary>A field for each side, so that a message carries only the side that its receiver needs.</summary>
    public Field<double>[] AllocateSides(Workspace workspace, string name, Func<Tile, int, bool> isWanted) =>
    [
        .. Enumerable.Range(0, Sides).Select(side => workspace.Allocate<double>($"{BoxMesh.SideNames[side]} {name}", Tiles, tile =>
            isWanted(tile, side) ? Simd.Padded(level.Terms.Traces * level.Terms.FacetPoints * RowLength(tile, side)) : 0)),
    ];

    public void AddProduct(GraphBuilder graph, Field<double> input, Field<double> output) => AddProduct(graph, input, output, null);

    /// <summary>Lists output = A·input, less what the boundary data gives.</summary>
    /// <param name="ghosts">For each side, the traces that stand for the data beyond the boundary. An empty block is zero.</param>
    public void AddProduct(GraphBuilder graph, Field<double> input, Field<double> output, Field<double>[]? ghosts)
    {
        var jumps = AddJumps(graph, input, ghosts);
        Kernel apply = task => Apply(task, jumps, task.In(input[task.Tile]), task.Out(output[task.Tile]));
        AddResiduals(graph, apply, jumps, input, output, null);
    }

    public void AddResidual(
        GraphBuilder graph, Field<double> input, Field<double> load, Field<double> output, double keep, double loadScale)
    {
        var jumps = AddJumps(graph, input, null);
        Kernel apply = task =>
        {
            int length = output[task.Tile].Length;
            double* result = task.Out(output[task.Tile]), image = keep == 0 ? result : task.Temporary<double>(length);
            Apply(task, jumps, task.In(input[task.Tile]), image);
            vectors.Combine(image, -1, loadScale, task.In(load[task.Tile]), length);
            if (keep != 0)
                vectors.Combine(result, keep, 1, image, length);
        };
        AddResiduals(graph, apply, jumps, input, output, load);
    }

    private static Block[] BlocksOf(Field<double>[] sides, Tile tile) => Array.ConvertAll(sides, Block (side) => side[tile]);

    private void AddResiduals(
        GraphBuilder graph, Kernel apply, Field<double>[] jumps, Field<double> input, Field<double> output, Field<double>? load)
    {
        double cellFlops = Flops.Cell - (volumes is null ? 0 : Flops.Volume), surfaceFlops = Flops.Trace + Flops.Jump;
        foreach (var tile in Tiles)
        {
            var residual = graph.Add(TaskKinds.Residual, tile, apply).Reads(input[tile], level.Coefficients.Values[tile])
                .Writes(output[tile]).Computes<double>((level.Space.CellsOf(tile) * cellFlops) - (SurfaceFacets(tile) * surfaceFlops));
            for (int side = 0; side < Sides; side++)
                residual.Reads(JumpsOn(tile, side, jumps));
            if (load is not null)
                residual.Reads(load[tile]);
            if (volumes is not null)
                residual.Reads(volumes[tile]);
        }
    }

    private void AddVolumes(GraphBuilder graph, Field<double> input, Field<double> output)
    {
        var coefficients = level.Coefficients.Values;
        Kernel apply = task => kernel.ApplyVolume(task, Operands(task, task.In(input[task.Tile]), task.Out(output[task.Tile]), null));
        DeviceLaunches onDevice = task => device!.Apply(task, task.Read(coefficients[task.Tile]), task.Read(input[task.Tile]),
            task.Write(output[task.Tile]), level.BoxOf(task.Tile).Stride);
        foreach (var tile in Tiles)
        {
            graph.Add(TaskKinds.Residual, tile, apply).Reads(input[tile], coefficients[tile]).Writes(output[tile])
                .Computes<double>(level.Space.CellsOf(tile) * Flops.Volume).OnDevice(onDevice);
        }
    }

    private Field<double>[] AddJumps(GraphBuilder graph, Field<double> input, Field<double>[]? ghosts)
    {
        if (volumes is not null)
            AddVolumes(graph, input, volumes);
        var own = traces[turn ^= 1];
        Kernel project = task => Project(task, task.In(input[task.Tile]), own), subtract = task => Subtract(task, own, ghosts);
        foreach (var tile in Tiles)
        {
            graph.Add(TaskKinds.Projection, tile, project).Reads(input[tile], level.Coefficients.Values[tile]).Writes(BlocksOf(own, tile))
                .Computes<double>(SurfaceFacets(tile) * Flops.Trace);
        }

        foreach (var tile in Tiles)
        {
            int[] served = [.. Enumerable.Range(0, Sides).Where(side => Serves(tile, side))];
            graph.Add(TaskKinds.Flux, tile, subtract).Reads([.. served.Select(side => Across(tile, side, own, ghosts)).OfType<Block>()])
                .Writes([.. served.Select(side => own[side][tile])])
                .Computes<double>(served.Sum(side => level.BoxOf(tile).Layer(side).Size.Volume) * Flops.Jump);
        }

        return own;
    }

    private bool Serves(Tile tile, int side) => side % 2 == 0 || neighbours[tile.Index][side] < 0;

    private Block<double> JumpsOn(Tile tile, int side, Field<double>[] jumps) =>
        Serves(tile, side) ? jumps[side][tile] : jumps[side - 1][neighbours[tile.Index][side]];

    private double SurfaceFacets(Tile tile) => Enumerable.Range(0, Sides).Sum(side => level.BoxOf(tile).Layer(side).Size.Volume);

    private Block<double>? Across(Tile tile, int side, Field<double>[] own, Field<double>[]? ghosts) =>
        neighbours[tile.Index][side] is >= 0 and int neighbour ? own[side ^ 1][neighbour]
        : ghosts?[side][tile] is { Length: > 0 } ghost ? ghost
        : null;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Project(TaskContext task, double* input, Field<double>[] own)
    {
        double** sides = stackalloc double*[Sides];
        for (int side = 0; side < Sides; side++)
            sides[side] = task.Out(own[side][task.Tile]);
        kernel.Project(task, Operands(task, input, null, sides));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Subtract(TaskContext task, Field<double>[] own, Field<double>[]? ghosts)
    {
        var tile = task.Tile;
        for (int side = 0; side < Sides; side++)
        {
            if (!Serves(tile, side))
                continue;
            double* inside = task.Out(own[side][tile]);
            double sign = side % 2 == 0 ? 1 : -1;
            if (Across(tile, side, own, ghosts) is { } across)
                vectors.Combine(inside, sign, -sign, task.In(across), across.Length);
            else if (sign < 0)
                vectors.Combine(inside, 0, sign, inside, own[side][tile].Length);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Apply(TaskContext task, Field<double>[] jumps, double* input, double* output)
    {
        double** sides = stackalloc double*[Sides];
        for (int side = 0; side < Sides; side++)
            sides[side] = task.In(JumpsOn(task.Tile, side, jumps));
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
