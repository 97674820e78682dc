using System.Numerics;
using System.Runtime.CompilerServices;
using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers.Poisson;

/// <summary>The projection and flux tasks, which take a vector to the jumps of its traces on the sides of each tile.</summary>
internal sealed unsafe class FacetExchange<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly DgSpace space;
    private readonly TileLayout<T>[] layouts;
    private readonly ILineKernels<T> lines;
    private readonly ICellKernels<T> cells;
    private readonly bool[] isDirichlet;

    /// <summary>For each tile and side, the tile across it, or -1.</summary>
    private readonly int[] neighbours;

    /// <summary>For each buffer, a field for each side, so that a message carries only the side that its receiver needs.</summary>
    private readonly Field<T>[][] buffers;
    private int uses;

    public FacetExchange(Workspace workspace, PoissonModel model, DgSpace space, TileLayout<T>[] layouts, int bufferCount)
    {
        (this.space, this.layouts) = (space, layouts);
        var kernels = workspace.Kernels<T>();
        (lines, cells) = (kernels.Lines(space.Basis), kernels.Cells);
        isDirichlet = [.. model.Sides.Select(side => side.IsDirichlet)];
        neighbours = new int[space.Tiles.Count * Sides];
        for (int at = 0; at < neighbours.Length; at++)
            neighbours[at] = space.Boxes.Neighbour(at / Sides, at % Sides);
        buffers = new Field<T>[bufferCount][];
        foreach (ref var traces in buffers.AsSpan())
        {
            traces = [.. BoxMesh.SideNames.Take(Sides).Select((name, side) =>
                workspace.Allocate<T>($"{name} traces", space.Tiles, tile => layouts[tile.Index].SideLength(side / 2)))];
        }

        Jumps = workspace.Allocate<T>("jumps", space.Tiles, tile => layouts[tile.Index].JumpLength);
    }

    /// <summary>They stay zero on Neumann sides.</summary>
    public Field<T> Jumps { get; }

    private int Sides => isDirichlet.Length;

    public void Add(GraphBuilder graph, Field<T> input)
    {
        var traces = buffers[uses++ % buffers.Length];
        Kernel project = task => Project(task, task.In(input[task.Tile]), traces), subtract = task => Subtract(task, traces);
        var blocks = new Block[2 * Sides];
        foreach (var tile in space.Tiles)
        {
            for (int side = 0; side < Sides; side++)
                blocks[side] = traces[side][tile];
            graph.Add(TaskKinds.Projection, tile, project).Reads(input[tile]).Writes(blocks.AsSpan(0, Sides));
        }

        foreach (var tile in space.Tiles)
        {
            int count = 0;
            for (int side = 0; side < Sides; side++)
            {
                blocks[count++] = traces[side][tile];
                if (neighbours[(tile.Index * Sides) + side] is >= 0 and int neighbour)
                    blocks[count++] = traces[side ^ 1][neighbour];
            }

            graph.Add(TaskKinds.Flux, tile, subtract).Reads(blocks.AsSpan(0, count)).Writes(Jumps[tile]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Project(TaskContext task, T* input, Field<T>[] traces)
    {
        int tile = task.Tile.Index;
        for (int side = 0; side < Sides; side += 2)
            lines.Project(layouts[tile][side / 2], input, task.Out(traces[side][tile]), task.Out(traces[side + 1][tile]));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Subtract(TaskContext task, Field<T>[] traces)
    {
        int tile = task.Tile.Index;
        var layout = layouts[tile];
        for (int side = 0; side < Sides; side++)
        {
            T* own = task.In(traces[side][tile]), jumps = task.Out(Jumps[tile]) + layout.JumpStart(side);
            int half = layout[side / 2].FacetHalf;
            if (neighbours[(tile * Sides) + side] is >= 0 and int neighbour)
                cells.InnerJumps(own, task.In(traces[side ^ 1][neighbour]), jumps, half);
            else if (isDirichlet[side])
                cells.BoundaryJumps(own, T.CreateTruncating(space.Basis.Penalty), jumps, half);
        }
    }
}
