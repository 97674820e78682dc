using System.Numerics;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>Copies of the columns on each tile's rim, which are all that its neighbours read of a vector.</summary>
/// <remarks>Each colour has its own blocks, so that tiles can relax one colour side by side.</remarks>
internal sealed unsafe class RimCopies<T>
    where T : unmanaged, INumber<T>
{
    private readonly ColumnSpace space;
    private readonly Field<T>[] fields;

    /// <summary>For each tile, the block of each run of its ghosts.</summary>
    private readonly Block<T>[][] ghostBlocks;

    public RimCopies(Workspace workspace, ColumnSpace space)
    {
        (this.space, fields, ghostBlocks) = (space, new Field<T>[space.Colours], new Block<T>[space.Tiles.Count][]);
        for (int colour = 0; colour < fields.Length; colour++)
        {
            fields[colour] = workspace.Allocate<T>(
                $"rim of colour {colour}", space.Tiles, tile => ColumnSpace.Even(space[tile].Rims[colour].Length) * space.Stride);
        }

        Converter<ColumnList.Run, Block<T>> blockOf = BlockOf;
        foreach (var tile in space.Tiles)
            ghostBlocks[tile.Index] = Array.ConvertAll(space[tile].Ghosts.Runs, blockOf);
    }

    public Range All => ..space.Colours;

    public IEnumerable<IReadOnlyList<Block>> State => fields.Select(rim => rim.Blocks);

    public Block<T> BlockOf(ColumnList.Run run) => fields[run.Colour][run.Tile];

    /// <summary>What a task writes when it publishes some colours.</summary>
    public Block[] BlocksOf(Tile tile, Range colours)
    {
        var blocks = new Block[colours.End.Value - colours.Start.Value];
        int count = 0;
        foreach (var rim in fields.AsSpan(colours))
        {
            if (rim[tile].Length > 0)
                blocks[count++] = rim[tile];
        }

        return count == blocks.Length ? blocks : blocks[..count];
    }

    public ColumnSelection<T> GhostsOf(Tile tile) => new(space, space[tile].Ghosts, ghostBlocks[tile.Index]);

    public Block[] GhostBlocksOf(Tile tile) => ghostBlocks[tile.Index];

    /// <summary>Lists the publication of a vector.</summary>
    public void AddProjection(GraphBuilder graph, Field<T> vector)
    {
        Kernel project = task => Publish(task, space.Read(task, vector[task.Tile]), All);
        var onDevice = space.IfForDevice(task => Publish(task, space.Read(task, vector[task.Tile]), All));
        graph.AddEach(TaskKinds.Projection, space.Tiles.Where(tile => space[tile].Ghosts.Count > 0), project).Reads(vector)
            .Writes(tile => BlocksOf(tile, All)).OnDevice(onDevice, isFixed: true);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Publish(TaskContext task, T* columns, Range colours)
    {
        int stride = space.Stride;
        for (int colour = colours.Start.Value; colour < colours.End.Value; colour++)
        {
            int[] positions = space[task.Tile].Rims[colour];
            if (positions.Length == 0)
                continue;
            var block = fields[colour][task.Tile];
            T* rim = space.Edit(task, block);
            for (int at = 0; at < positions.Length; at++)
                new Span<T>(columns + ((nint)positions[at] * stride), stride).CopyTo(new Span<T>(rim + ((nint)at * stride), stride));
            space.Commit(task, block, rim);
        }
    }

    public void Publish(DeviceTask task, ColumnArray<T> columns, Range colours)
    {
        bool isFirst = true;
        for (int colour = colours.Start.Value; colour < colours.End.Value; colour++)
        {
            int[] positions = space[task.Tile].Rims[colour];
            if (positions.Length == 0)
                continue;
            var rim = space.Edit(task, fields[colour][task.Tile]);
            var copy = new CopyColumns<T>(columns, task.Constant(positions), rim, 0, positions.Length);
            if (isFirst)
                task.Launch(copy, space.Items(positions.Length));
            else
                task.LaunchBeside(copy, space.Items(positions.Length));
            isFirst = false;
        }
    }
}
