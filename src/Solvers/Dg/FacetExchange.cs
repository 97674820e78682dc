using System.Numerics;

namespace TaskSolver.Solvers.Dg;

/// <summary>The traces on the sides of each tile, and the flux tasks that replace them by their jumps: own minus neighbour.</summary>
/// <remarks>
/// <para>
/// A tile's flux task serves the facets on its lower sides, for both tiles, and its sides on the boundary. It works in place, so a
/// tile's next projection overwrites only what its own residual task has just read, which is still in cache and waits for no neighbour.
/// </para>
/// <para>
/// Between two processes, such a task would need a message there and another back. There each tile sends a copy of its traces instead,
/// so the two messages cross, and forms its own jumps to the same bits.
/// </para>
/// </remarks>
internal sealed unsafe class FacetExchange<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Workspace workspace;
    private readonly DgSpace space;
    private readonly IVectorKernels<T> vectors;
    private readonly int tracesPerFacet;
    private readonly Field<T>[] traces;

    /// <summary>For each tile, the sides that its flux task serves.</summary>
    private readonly ServedSide[][] served;
    private readonly RemoteSide[][] remote;

    /// <summary>The tiles that have any served sides, and those that have any remote ones.</summary>
    private readonly Tile[] serving, bordering;

    /// <param name="sideLength">The length of a tile's traces on a side, a multiple of the widest vector.</param>
    /// <param name="tracesPerFacet">The values on one facet of a cell, for the count of operations.</param>
    public FacetExchange(
        Workspace workspace, DgSpace space, Func<int, bool> isPeriodic, Func<Tile, int, int> sideLength, int tracesPerFacet)
    {
        (this.workspace, this.space, this.tracesPerFacet) = (workspace, space, tracesPerFacet);
        vectors = workspace.Kernels<T>().Vectors;
        traces = Allocate("traces", sideLength);
        var copies = workspace.Runtime.Processes == 1
            ? []
            : Allocate("sent traces", (tile, side) => IsRemote(tile, side) ? sideLength(tile, side) : 0);
        (served, remote) = (new ServedSide[space.Tiles.Count][], new RemoteSide[space.Tiles.Count][]);
        foreach (var tile in space.Tiles)
        {
            List<ServedSide> sides = [];
            List<RemoteSide> remoteSides = [];
            for (int side = 0; side < traces.Length; side++)
            {
                int neighbour = Neighbour(tile, side);
                if (IsRemote(tile, side))
                    remoteSides.Add(new(this[tile, side], copies[side][tile], copies[side ^ 1][neighbour]));
                else if (neighbour < 0 || side % 2 == 0)
                    sides.Add(new(side, this[tile, side], neighbour < 0 ? null : traces[side + 1][neighbour]));
            }

            (served[tile.Index], remote[tile.Index]) = ([.. sides], [.. remoteSides]);
        }

        serving = [.. space.Tiles.Where(tile => served[tile.Index].Length > 0)];
        bordering = [.. space.Tiles.Where(tile => remote[tile.Index].Length > 0)];

        int Neighbour(Tile tile, int side) => space.Boxes.Neighbour(tile.Index, side, isPeriodic(side));

        bool IsRemote(Tile tile, int side) => Neighbour(tile, side) is >= 0 and int other && space.Tiles[other].Process != tile.Process;
    }

    /// <summary>Replaces the traces on a side of the boundary by what stands for their jumps. Without it they stay.</summary>
    public Action<TaskContext, ServedSide>? OnBoundary { get; init; }

    /// <summary>Does a flux task's work for one side on a device, the boundary included. Without it those tasks stay on the CPU.</summary>
    public Action<DeviceTask, ServedSide>? OnDevice { get; init; }

    /// <summary>Holds the traces after a projection task, and their jumps after the flux tasks.</summary>
    public Block<T> this[Tile tile, int side] => traces[side][tile];

    public Block[] SidesOf(Tile tile) => Array.ConvertAll(traces, Block (side) => side[tile]);

    /// <summary>The number of cell facets on a tile's surface.</summary>
    public double SurfaceFacets(Tile tile)
    {
        var (size, count) = (space.Boxes[tile.Index].Size, 0.0);
        for (int side = 0; side < traces.Length; side++)
            count += size.With(side / 2, 1).Volume;
        return count;
    }

    /// <summary>A field for each side, so that a message carries only the side that its receiver needs.</summary>
    public Field<T>[] Allocate(string name, Func<Tile, int, int> length) =>
    [
        .. BoxMesh.SideNames.Take(space.Mesh.Sides).Select((sideName, side) =>
            workspace.Allocate<T>($"{sideName} {name}", space.Tiles, tile => length(tile, side))),
    ];

    /// <summary>Lists the flux tasks, which follow the projections.</summary>
    /// <param name="ghosts">For each side, the traces beyond the boundary. An empty block is zero.</param>
    public void AddJumps(GraphBuilder graph, Field<T>[]? ghosts = null)
    {
        AddForRemoteSides(graph, TaskKinds.Projection, side => side.Sent, 0, 1, side => side.Own);
        Kernel subtract = task => Subtract(task, ghosts);
        DeviceLaunches? onDevice = OnDevice is null ? null : task => Array.ForEach(
            served[task.Tile.Index], side => OnDevice(task, side with { Ghost = GhostOf(ghosts, task.Tile, side) }));
        graph.AddEach(TaskKinds.Flux, serving, subtract).Writes(tile => BlocksOf(served[tile.Index]))
            .Reads(tile => ghosts is null ? [] : [.. served[tile.Index].Select(side => GhostOf(ghosts, tile, side)).OfType<Block>()])
            .Computes<T>(tile => SurfaceFacets(tile) * tracesPerFacet).OnDevice(onDevice, isFixed: true);
        AddForRemoteSides(graph, TaskKinds.Flux, side => side.Own, 1, -1, side => side.Received);
    }

    /// <summary>Lists target = keep·target + scale·source on each side that faces another process.</summary>
    private void AddForRemoteSides(
        GraphBuilder graph, TaskKind kind, Func<RemoteSide, Block<T>> target, double keep, double scale, Func<RemoteSide, Block<T>> source)
    {
        if (bordering.Length == 0)
            return;
        var (kept, added) = (T.CreateTruncating(keep), T.CreateTruncating(scale));
        Kernel combine = task =>
        {
            foreach (var side in remote[task.Tile.Index])
                vectors.Combine(task.Out(target(side)), kept, added, task.In(source(side)), side.Own.Length);
        };
        DeviceLaunches? onDevice = OnDevice is null ? null : task => Array.ForEach(
            remote[task.Tile.Index], side => task.Combine(task.Write(target(side)), keep, scale, task.Read(source(side)), side.Own.Length));
        graph.AddEach(kind, bordering, combine).Reads(tile => [.. remote[tile.Index].Select(source)])
            .Writes(tile => [.. remote[tile.Index].Select(target)]).OnDevice(onDevice, isFixed: true);
    }

    private static Block[] BlocksOf(ServedSide[] sides)
    {
        List<Block> blocks = new(2 * sides.Length);
        foreach (var side in sides)
        {
            blocks.Add(side.Own);
            if (side.Across is not null)
                blocks.Add(side.Across);
        }

        return [.. blocks];
    }

    private static Block<T>? GhostOf(Field<T>[]? ghosts, Tile tile, ServedSide side) =>
        ghosts?[side.Number][tile] is { Length: > 0 } ghost ? ghost : null;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Subtract(TaskContext task, Field<T>[]? ghosts)
    {
        foreach (var side in served[task.Tile.Index])
        {
            if (side.Across is not null)
                vectors.SubtractEachOther(task.Out(side.Own), task.Out(side.Across), side.Own.Length);
            else if (GhostOf(ghosts, task.Tile, side) is { } ghost)
                vectors.Combine(task.Out(side.Own), T.One, -T.One, task.In(ghost), ghost.Length);
            else
                OnBoundary?.Invoke(task, side);
        }
    }

    /// <param name="Across">The neighbour's traces on the same facets, or null on the boundary.</param>
    /// <param name="Ghost">For <see cref="OnDevice"/>, the traces beyond the boundary, if there are any.</param>
    public readonly record struct ServedSide(int Number, Block<T> Own, Block<T>? Across, Block<T>? Ghost = null);

    /// <summary>A side that faces another process.</summary>
    private sealed record RemoteSide(Block<T> Own, Block<T> Sent, Block<T> Received);
}
