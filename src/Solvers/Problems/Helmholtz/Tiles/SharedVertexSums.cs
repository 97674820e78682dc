using System.Numerics;
using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>A vertex that other tiles have too.</summary>
/// <param name="Key">The same in all of them, and never 0.</param>
/// <param name="Successors">As far as this tile's cells tell.</param>
internal readonly record struct RimVertex(ulong Key, int Vertex, byte Level, byte Successors);

/// <summary>Adds up what the tiles have each gathered at their common vertices. All add in the order of the tiles, and so agree.</summary>
internal sealed unsafe class SharedVertexSums(Workspace workspace, TreeGrid grid)
{
    /// <summary>Where each neighbour's pairs begin, and then the pairs: a vertex, and its position on that neighbour's rim.</summary>
    public Field<int> Links { get; } = workspace.Allocate<int>(
        "links", grid.Tiles, tile => grid.Subtrees.Neighbours[tile.Index].Length + 1 + (2 * grid.Sizes[tile.Index].Links));

    public Field<RimVertex> Vertices { get; } = workspace.Allocate<RimVertex>("rim", grid.Tiles, tile => grid.Sizes[tile.Index].Rim);

    /// <summary>Each tile's own part of the sums.</summary>
    public Field<double> Parts { get; } =
        workspace.Allocate<double>("parts on the rim", grid.Tiles, tile => grid.Sizes[tile.Index].Rim * grid.Model.Width);

    /// <summary>The blocks of a tile and its neighbours.</summary>
    public Block[] Around<T>(Field<T> field, Tile tile)
        where T : unmanaged => Array.ConvertAll(grid.Subtrees.Neighbours[tile.Index], Block (other) => field[other]);

    /// <summary>Lists the tile's rim in <see cref="Vertices"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Describe(TaskContext task, TreeTile shape, byte* marks)
    {
        var next = task.Out(Vertices[task.Tile]);
        for (var family = shape.Families; family < shape.Families + shape.Count; family++)
        {
            for (int vertex = family->FirstVertex; vertex < family->EndVertex; vertex++)
            {
                if ((marks[vertex] & VertexBits.Rim) == 0)
                    continue;
                ulong key = 1, cells = (ulong)HelmholtzModel.CellsAt[family->Level];
                for (int axis = 0; axis < grid.Layout.Dimension; axis++)
                    key = (key * cells) + (ulong)(family->Origin[axis] + (shape.Places[vertex] >> (2 * axis) & 3));
                *next++ = new RimVertex(key, vertex, (byte)family->Level, (byte)(marks[vertex] & VertexBits.Successors));
            }
        }
    }

    /// <summary>Matches the rim with those of the neighbours, and completes the marks' successors.</summary>
    /// <param name="isGuest">Is set for each vertex that an earlier tile has too.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Link(TaskContext task, byte* marks, bool* isGuest)
    {
        var own = task.Read(Vertices[task.Tile]);
        int bits = BitOperations.Log2((uint)own.Length + 1) + 3;
        var table = task.Scratch<RimVertex>(1 << bits);
        table.Clear();
        foreach (var vertex in own)
            Find(table, vertex.Key, bits) = vertex;

        int[] neighbours = grid.Subtrees.Neighbours[task.Tile.Index];
        var links = task.Write(Links[task.Tile]);
        int next = links[0] = neighbours.Length + 1;
        for (int slot = 0; slot < neighbours.Length; links[++slot] = next)
        {
            var theirs = task.Read(Vertices[neighbours[slot]]);
            for (int position = 0; position < theirs.Length; position++)
            {
                ref var found = ref Find(table, theirs[position].Key, bits);
                if (found.Key == 0)
                    continue;
                (links[next++], links[next++]) = (found.Vertex, position);
                isGuest[found.Vertex] |= neighbours[slot] < task.Tile.Index;
                Numbering.Lower(marks + found.Vertex, theirs[position].Successors);
            }
        }
    }

    /// <summary>Moves the rim of a block with a pack for each group and vertex to <see cref="Parts"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Offer(TaskContext task, double* values)
    {
        var rim = task.Read(Vertices[task.Tile]);
        var parts = (Vector128<double>*)task.Out(Parts[task.Tile]);
        nint lanes = grid.Model.Lanes, stride = grid.Sizes[task.Tile.Index].Vertices * lanes;
        for (int group = 0; group < grid.Model.Groups; group++)
        {
            foreach (ref readonly var vertex in rim)
            {
                var pack = (Vector128<double>*)values + (group * stride) + (vertex.Vertex * lanes);
                for (int pair = 0; pair < lanes; pair++)
                    (*parts++, pack[pair]) = (pack[pair], default);
            }
        }
    }

    /// <summary>Adds the parts of all tiles to the rim of the block, which <see cref="Offer"/> has left zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Complete(TaskContext task, double* values)
    {
        int[] neighbours = grid.Subtrees.Neighbours[task.Tile.Index];
        int* links = task.In(Links[task.Tile]);
        nint lanes = grid.Model.Lanes, stride = grid.Sizes[task.Tile.Index].Vertices * lanes;
        for (int slot = 0; slot < neighbours.Length; slot++)
        {
            var target = (Vector128<double>*)values;
            var parts = (Vector128<double>*)task.In(Parts[neighbours[slot]]);
            for (int group = 0; group < grid.Model.Groups; group++, target += stride, parts += grid.Sizes[neighbours[slot]].Rim * lanes)
            {
                int* link = links + links[slot], end = links + links[slot + 1];

                // The shorter loop keeps more of these scattered loads in flight.
                for (; lanes == 1 && link < end; link += 2)
                    target[link[0]] += parts[link[1]];
                for (; link < end; link += 2)
                {
                    Vector128<double>* sum = target + (link[0] * lanes), part = parts + (link[1] * lanes);
                    for (int pair = 0; pair < lanes; pair++)
                        sum[pair] += part[pair];
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref RimVertex Find(Span<RimVertex> table, ulong key, int bits)
    {
        int at = (int)((key * 0x9E3779B97F4A7C15) >> (64 - bits));
        while (table[at].Key != 0 && table[at].Key != key)
            at = (at + 1) & (table.Length - 1);
        return ref table[at];
    }
}
