namespace TaskSolver.Tasks.Trees;

/// <summary>What <see cref="AscendTile{TDimension}"/> works on.</summary>
internal struct Ascent
{
    public TreeOnDevice Tile;
    public DeviceArray<double> Values;
    public DeviceArray<LevelFactors> Levels;

    /// <summary>What this tile returns to the crown. For the crown, what all tiles have returned, end to end.</summary>
    public DeviceArray<double> Returned;

    /// <summary>Work space: a pack for each group, corner, and family or root of another tile.</summary>
    public DeviceArray<double> Restricted;

    public DeviceArray<double> RimParts;

    /// <summary>A sum for each group.</summary>
    public DeviceArray<double> Squares;

    /// <summary>The tile's own roots.</summary>
    public int Roots;

    public int Groups, Injects, AddsSquares;
}

/// <summary>The rest of <see cref="TreeKernels.Ascend"/>, after <see cref="ApplyLeaves{TDimension}"/>. It offers the rim.</summary>
internal readonly struct AscendTile<TDimension>(Ascent data) : IDeviceGroupKernel
    where TDimension : struct, INumeral
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    public static int Threads => TreeOnDevice.Threads;

    private static int Corners { [MethodImpl(Inline)] get => 1 << TDimension.Value; }

    private static int Places { [MethodImpl(Inline)] get => 1 << (2 * TDimension.Value); }

    public void Run(DeviceMemory memory, DeviceGroup group)
    {
        var plan = memory.Open(data.Tile.Tables);
        int bits = data.Tile.LaneBits, lanes = data.Tile.Lanes, finest = plan[TreePlan.FinestLevel];
        for (int at = group.Thread; at < (data.Tile.Plan.RootCount * Corners) << bits; at += group.Size)
            Collect(memory, group.Index, at >> bits, at & (lanes - 1));
        group.Barrier();
        for (int level = finest, coarsest = plan[TreePlan.CoarsestLevel]; level >= coarsest; level--)
        {
            // Only the crown has refined cells on its finest level.
            int end = level < finest || data.Tile.Plan.RootCount > 0 ? plan[TreePlan.VertexStarts + level + 1] << bits : 0;
            for (int at = (plan[TreePlan.VertexStarts + level] << bits) + group.Thread; at < end; at += group.Size)
                Gather(memory, group.Index, at >> bits, at & (lanes - 1));
            group.Barrier();
            end = (plan[TreePlan.FamilyStarts + level + 1] * Corners) << bits;
            for (int at = ((plan[TreePlan.FamilyStarts + level] * Corners) << bits) + group.Thread; at < end; at += group.Size)
                Restrict(memory, group.Index, level, at >> bits, at & (lanes - 1));
            group.Barrier();
        }

        for (int at = group.Thread; at < data.Tile.Plan.RimCount << bits; at += group.Size)
            Offer(memory, group.Index, at >> bits, at & (lanes - 1));
        group.Barrier();
        if (data.AddsSquares != 0)
            AddSquares(memory, group);
    }

    /// <summary>The crown takes in one corner of another tile's root.</summary>
    [MethodImpl(Inline)]
    private void Collect(DeviceMemory memory, int group, int listed, int lane)
    {
        var root = data.Tile.Listed<ListedRoot>(memory, data.Tile.Plan.Roots, listed >> TDimension.Value);
        int corner = listed & (Corners - 1), pack = (((2 * root.First * data.Groups) + root.Index) * Corners) + corner;
        var returned = data.Tile.Open(memory, data.Returned, group, 2 * root.Count * Corners);
        Packs restricted = Restricted(memory, group), values = Values(memory, group);
        restricted[(data.Tile.Plan.FamilyCount * Corners) + listed, lane] = returned[pack, lane];
        if (data.Injects != 0)
        {
            int vertex = memory.Open(data.Tile.Table)[root.Corner + TreeOnDevice.StepOf(corner)];
            values[vertex, lane] = returned[pack + (root.Count * Corners), lane];
        }
    }

    /// <summary>Adds to a vertex's residual what the finer level has restricted to the cells round it.</summary>
    [MethodImpl(Inline)]
    private void Gather(DeviceMemory memory, int group, int rank, int lane)
    {
        var plan = memory.Open(data.Tile.Tables);
        int vertex = plan[data.Tile.Plan.Vertices + rank];
        var residual = Residual(memory, group);
        var sum = residual[vertex, lane];
        for (int corner = 0; corner < Corners; corner++)
        {
            int cell = plan[data.Tile.Plan.Cells + (corner * data.Tile.Plan.VertexCount) + vertex];
            if (cell != TreePlan.NoCell && (cell & TreePlan.Refined) == TreePlan.Refined)
                sum += Restricted(memory, group)[((cell >> TreePlan.KindBits) * Corners) + corner, lane];
        }

        residual[vertex, lane] = sum;
    }

    /// <summary>Adds up the weighted squares of the unknowns. Those on the rim are zero by now.</summary>
    [MethodImpl(Inline)]
    private void AddSquares(DeviceMemory memory, DeviceGroup group)
    {
        var squares = group.Shared<double>();
        for (int slot = group.Thread; slot < Threads; slot += group.Size)
        {
            double sum = 0;
            for (int at = slot; at < data.Tile.Plan.VertexCount << data.Tile.LaneBits; at += Threads)
                sum += data.Tile.Square(memory, data.Levels, at >> data.Tile.LaneBits, Residual(memory, group.Index)[at]);
            squares[slot] = sum;
        }

        group.AddShared<double>(Threads);
        if (group.Thread == 0)
            memory.Open(data.Squares)[group.Index] = squares[0];
    }

    /// <summary>Restricts a family's own vertices to one corner of its parent. All families at a corner inject the same value.</summary>
    [MethodImpl(Inline)]
    private void Restrict(DeviceMemory memory, int group, int level, int listed, int lane)
    {
        var family = data.Tile.Listed<ListedFamily>(memory, TreePlan.Families, listed >> TDimension.Value);
        var table = memory.Open(data.Tile.Table);
        int corner = listed & (Corners - 1), step = TreeOnDevice.StepOf(corner);
        var places = memory.Open(data.Tile.Places);
        var shares = memory.Open(data.Tile.Shares) + (corner * Places);
        Packs residual = Residual(memory, group), values = Values(memory, group), restricted = Restricted(memory, group);
        Complex sum = new(0, 0), value = values[table[(family.Index * Places) + (3 * step)], lane];
        for (int vertex = family.FirstVertex; vertex < family.EndVertex; vertex++)
            sum += shares[places[vertex]].Times(residual[vertex, lane]);
        if (family.ParentCorner >= 0)
        {
            restricted[(family.Index * Corners) + corner, lane] = sum;
            if (data.Injects != 0)
                values[table[family.ParentCorner + step], lane] = value;
        }
        else if (level > 1)
        {
            var returned = data.Tile.Open(memory, data.Returned, group, 2 * data.Roots * Corners);
            returned[(~family.ParentCorner * Corners) + corner, lane] = sum;
            returned[((data.Roots + ~family.ParentCorner) * Corners) + corner, lane] = value;
        }
    }

    [MethodImpl(Inline)]
    private void Offer(DeviceMemory memory, int group, int position, int lane)
    {
        int vertex = memory.Open(data.Tile.Tables)[data.Tile.Plan.RimVertices + position];
        Packs residual = Residual(memory, group), parts = data.Tile.Open(memory, data.RimParts, group, data.Tile.Plan.RimCount);
        parts[position, lane] = residual[vertex, lane];
        residual[vertex, lane] = new(0, 0);
    }

    [MethodImpl(Inline)]
    private Packs Residual(DeviceMemory memory, int group) => data.Tile.Open(memory, data.Tile.Residual, group, data.Tile.Plan.VertexCount);

    [MethodImpl(Inline)]
    private Packs Values(DeviceMemory memory, int group) => data.Tile.Open(memory, data.Values, group, data.Tile.Plan.VertexCount);

    [MethodImpl(Inline)]
    private Packs Restricted(DeviceMemory memory, int group) =>
        data.Tile.Open(memory, data.Restricted, group, (data.Tile.Plan.FamilyCount + data.Tile.Plan.RootCount) * Corners);
}

/// <summary>One group adds up all tiles' parts on a tile's rim, tile by tile, and adds the squares to the tile's sum.</summary>
/// <param name="neighbours">The parts of each neighbour.</param>
internal readonly struct CompleteRim(
    TreeOnDevice tile, DeviceArray<DeviceArray<double>> neighbours, DeviceArray<LevelFactors> levels, DeviceArray<double> square,
    int addsSquares, int groups) : IDeviceGroupKernel
{
    public static int Threads => TreeOnDevice.Threads;

    public void Run(DeviceMemory memory, DeviceGroup group)
    {
        var squares = group.Shared<double>();
        for (int slot = group.Thread; slot < Threads; slot += group.Size)
        {
            double sum = slot == 0 && addsSquares != 0 ? memory.Open(square)[0] : 0;
            for (int channels = 0; channels < groups; channels++)
            {
                for (int at = slot; at < tile.Plan.RimCount << tile.LaneBits; at += Threads)
                    sum += Complete(memory, channels, at >> tile.LaneBits, at & (tile.Lanes - 1));
            }

            squares[slot] = sum;
        }

        group.AddShared<double>(Threads);
        if (group.Thread == 0 && addsSquares != 0)
            memory.Open(square)[0] = squares[0];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Complete(DeviceMemory memory, int group, int position, int lane)
    {
        var plan = memory.Open(tile.Tables);
        int vertex = plan[tile.Plan.RimVertices + position];
        Complex sum = new(0, 0);
        for (int at = plan[tile.Plan.RimStarts + position], end = plan[tile.Plan.RimStarts + position + 1]; at < end; at++)
        {
            var part = tile.Listed<RimPart>(memory, tile.Plan.RimParts, at);
            sum += tile.Open(memory, memory.Open(neighbours)[part.Neighbour], group, (int)part.RimCount)[part.Position, lane];
        }

        var residual = tile.Open(memory, tile.Residual, group, tile.Plan.VertexCount);
        residual[vertex, lane] = sum;
        return tile.Square(memory, levels, vertex, sum);
    }
}
