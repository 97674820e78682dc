using System.Numerics;
using System.Runtime.CompilerServices;
using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers.Poisson;

/// <summary>The projection and flux tasks, which take a vector to the jumps of its traces on the sides of each tile.</summary>
/// <remarks>
/// A tile's flux task serves its lower sides and its sides on the boundary, and works in place. So a tile's next projection
/// overwrites only what its own residual task has just read, which is still in cache and waits for no neighbour.
/// </remarks>
internal sealed unsafe class FacetExchange<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Boundary = -1, Cut = -2;

    private readonly DgSpace space;
    private readonly TileLayout<T>[] layouts;
    private readonly ILineKernels<T> lines;
    private readonly ICellKernels<T> cells;
    private readonly bool[] isDirichlet;

    /// <summary>For each tile and side, the tile across it, or <see cref="Boundary"/>, or <see cref="Cut"/>.</summary>
    private readonly int[] neighbours;

    /// <summary>A field for each side, so that a message carries only the side that its receiver needs.</summary>
    private readonly Field<T>[] traces;
    private readonly Block[][] fluxBlocks;
    private readonly CutFacets<T> cuts;
    private LinesOnDevice<T>? deviceLines;

    public FacetExchange(Workspace workspace, PoissonModel model, DgSpace space, TileLayout<T>[] layouts)
    {
        (this.space, this.layouts) = (space, layouts);
        var kernels = workspace.Kernels<T>();
        (lines, cells) = (kernels.Lines(space.Basis), kernels.Cells);
        isDirichlet = [.. model.Sides.Select(side => side.IsDirichlet)];
        neighbours = new int[space.Tiles.Count * Sides];
        for (int at = 0; at < neighbours.Length; at++)
            neighbours[at] = CutFacets<T>.IsCut(space, at / Sides, at % Sides) ? Cut : space.Boxes.Neighbour(at / Sides, at % Sides);
        traces = [.. BoxMesh.SideNames.Take(Sides).Select((name, side) =>
            workspace.Allocate<T>($"{name} traces", space.Tiles, tile => layouts[tile.Index].SideLength(side / 2)))];
        cuts = new CutFacets<T>(workspace, space, traces);
        SidesOf = new Block[space.Tiles.Count][];
        fluxBlocks = new Block[space.Tiles.Count][];
        foreach (var tile in space.Tiles)
        {
            SidesOf[tile.Index] = Array.ConvertAll(traces, Block (side) => side[tile]);
            fluxBlocks[tile.Index] = FluxBlocks(tile.Index);
        }
    }

    /// <summary>For each tile, the blocks that hold its jumps after the flux tasks. Those of a Neumann side mean nothing.</summary>
    public Block[][] SidesOf { get; }

    /// <summary>Made at the first use, so that a run without a device loads none of its code.</summary>
    public LinesOnDevice<T> DeviceLines => deviceLines ??= LinesOnDevice<T>.For(space.Basis);

    private int Sides => isDirichlet.Length;

    public Block<T> Jumps(int tile, int side) => traces[side][tile];

    public void Add(GraphBuilder graph, Field<T> input)
    {
        Kernel project = task => Project(task, task.In(input[task.Tile])), subtract = Subtract;
        DeviceLaunches projectOnDevice = task => Project(task, input[task.Tile]), subtractOnDevice = task => Subtract(task);
        foreach (var tile in space.Tiles)
        {
            graph.Add(TaskKinds.Projection, tile, project).Reads(input[tile]).Writes(SidesOf[tile.Index])
                .Computes<T>(2 * space.Basis.Size * TraceCount(tile)).OnDevice(projectOnDevice);
        }

        cuts.AddCopies(graph);
        foreach (var tile in space.Tiles)
        {
            if (fluxBlocks[tile.Index].Length == 0)
                continue;
            graph.Add(TaskKinds.Flux, tile, subtract).Writes(fluxBlocks[tile.Index])
                .Computes<T>(TraceCount(tile)).OnDevice(subtractOnDevice);
        }

        cuts.AddJumps(graph);
    }

    private double TraceCount(Tile tile)
    {
        var (size, count) = (space.Boxes[tile.Index].Size, 0.0);
        for (int side = 0; side < Sides; side++)
            count += 2.0 * size.With(side / 2, 1).Volume * space.Rows / space.Basis.Size;
        return count;
    }

    private Block[] FluxBlocks(int tile)
    {
        var blocks = new List<Block>();
        for (int side = 0; side < Sides; side++)
        {
            int neighbour = neighbours[(tile * Sides) + side];
            if (neighbour == Boundary || (neighbour >= 0 && side % 2 == 0))
                blocks.Add(traces[side][tile]);
            if (neighbour >= 0 && side % 2 == 0)
                blocks.Add(traces[side + 1][neighbour]);
        }

        return [.. blocks];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Project(TaskContext task, T* input)
    {
        int tile = task.Tile.Index;
        for (int side = 0; side < Sides; side += 2)
            lines.Project(layouts[tile][side / 2], input, task.Out(traces[side][tile]), task.Out(traces[side + 1][tile]));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Subtract(TaskContext task)
    {
        int tile = task.Tile.Index;
        for (int side = 0; side < Sides; side++)
        {
            int half = layouts[tile][side / 2].FacetHalf, neighbour = neighbours[(tile * Sides) + side];
            if (neighbour >= 0 && side % 2 == 0)
                cells.InnerJumps(task.Out(traces[side][tile]), task.Out(traces[side + 1][neighbour]), half);
            else if (neighbour == Boundary && isDirichlet[side])
                cells.BoundaryJumps(task.Out(traces[side][tile]), T.CreateTruncating(space.Basis.Penalty), half);
        }
    }

    private void Project(DeviceTask task, Block<T> input)
    {
        for (int side = 0, tile = task.Tile.Index; side < Sides; side += 2)
        {
            var grid = LinesOnDevice<T>.GridOf(task, layouts[tile], side / 2);
            DeviceLines.Project(task, grid, task.Read(input), task.Write(traces[side][tile]), task.Write(traces[side + 1][tile]));
        }
    }

    private void Subtract(DeviceTask task)
    {
        for (int side = 0, tile = task.Tile.Index; side < Sides; side++)
        {
            ref readonly var sweep = ref layouts[tile][side / 2];
            int neighbour = neighbours[(tile * Sides) + side];
            if (neighbour >= 0 ? side % 2 != 0 : neighbour == Cut || !isDirichlet[side])
                continue;
            DeviceArray<T> own = task.Write(traces[side][tile]), across = neighbour < 0 ? own : task.Write(traces[side + 1][neighbour]);
            task.LaunchBeside(
                new FacetJumps<T>(own, across, T.CreateTruncating(space.Basis.Penalty), sweep.FacetHalf), sweep.Lines * sweep.FacetCells);
        }
    }
}
