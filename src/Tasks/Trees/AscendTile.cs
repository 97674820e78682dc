namespace TaskSolver.Tasks.Trees;

/// <summary>What <see cref="AscendTile{TDimension}"/> works on.</summary>
internal struct Ascent
{
    public TileOnDevice Tile;
    public LeafOperator Operator;

    /// <summary>A pack for each vertex, or with <see cref="LoadParts"/> 1 a real number for each lane, which is then rotated.</summary>
    public DeviceArray<double> Load;
    public Complex LoadRotation;

    /// <summary>What this tile returns to the crown. For the crown, what all tiles have returned, end to end.</summary>
    public DeviceArray<double> Returned;

    /// <summary>Work space: a pack for each group, corner, and family or root of another tile.</summary>
    public DeviceArray<double> Restricted;

    public DeviceArray<double> RimParts;

    /// <summary>A sum for each group.</summary>
    public DeviceArray<double> Squares;

    /// <summary>0 without a load.</summary>
    public int LoadParts;

    /// <summary>The tile's own roots.</summary>
    public int Roots;

    public int Groups, Injects;
}

/// <summary><see cref="TreeKernels.Ascend"/> on a device, with the load before it and the offer of the rim after it.</summary>
internal readonly struct AscendTile<TDimension>(Ascent data) : IDeviceGroupKernel
    where TDimension : struct, INumeral
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    public static int Threads => TileOnDevice.Threads;

    private static int Corners { [MethodImpl(Inline)] get => 1 << TDimension.Value; }

    private static int Places { [MethodImpl(Inline)] get => 1 << (2 * TDimension.Value); }

    public void Run(DeviceMemory memory, DeviceGroup group)
    {
        var plan = memory.Open(data.Tile.Tables);
        var squares = group.Shared<double>();
        int bits = data.Tile.LaneBits, lanes = data.Tile.Lanes;
        for (int slot = group.Thread; slot < Threads; slot += group.Size)
            squares[slot] = 0;
        for (int at = group.Thread; at < (data.Tile.Plan.RootCount * Corners) << bits; at += group.Size)
            Collect(memory, group.Index, at >> bits, at & (lanes - 1));
        for (int level = plan[TreePlan.FinestLevel], coarsest = plan[TreePlan.CoarsestLevel]; level >= coarsest; level--)
        {
            group.Barrier();
            int end = plan[TreePlan.VertexStarts + level + 1] << bits;
            for (int slot = group.Thread; slot < Threads; slot += group.Size)
            {
                for (int at = (plan[TreePlan.VertexStarts + level] << bits) + slot; at < end; at += Threads)
                    squares[slot] += Gather(memory, group.Index, level, at >> bits, at & (lanes - 1));
            }

            group.Barrier();
            end = (plan[TreePlan.FamilyStarts + level + 1] * Corners) << bits;
            for (int at = ((plan[TreePlan.FamilyStarts + level] * Corners) << bits) + group.Thread; at < end; at += group.Size)
                Restrict(memory, group.Index, level, at >> bits, at & (lanes - 1));
        }

        group.AddShared<double>(Threads);
        if (group.Thread == 0)
            memory.Open(data.Squares)[group.Index] = squares[0];
        for (int at = group.Thread; at < data.Tile.Plan.RimCount << bits; at += group.Size)
            Offer(memory, group.Index, at >> bits, at & (lanes - 1));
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
            int vertex = memory.Open(data.Tile.Table)[root.Corner + TileOnDevice.StepOf(corner)];
            values[vertex, lane] = returned[pack + (root.Count * Corners), lane];
        }
    }

    /// <summary>Forms the residual of a vertex, and gives its weighted square if that counts here.</summary>
    [MethodImpl(Inline)]
    private double Gather(DeviceMemory memory, int group, int level, int rank, int lane)
    {
        var plan = memory.Open(data.Tile.Tables);
        int count = data.Tile.Plan.VertexCount, vertex = plan[data.Tile.Plan.Vertices + rank];
        int mark = memory.Open(data.Tile.Marks)[vertex];
        Complex sum = new(0, 0);
        if (data.LoadParts == 2)
            sum = data.Tile.Open(memory, data.Load, group, count)[vertex, lane];
        else if (data.LoadParts == 1)
            sum = data.LoadRotation * memory.Open(data.Load)[(((group * count) + vertex) << data.Tile.LaneBits) + lane];

        // The end is not a constant, or else the compiler would repeat the whole operator for each corner.
        for (int at = data.Tile.Plan.Cells + rank, corner = 0; at < data.Tile.Plan.Length; at += count, corner++)
        {
            int cell = plan[at], kind = cell & TreePlan.Refined, index = cell >> TreePlan.KindBits;
            if (kind != TreePlan.Refined)
                sum -= data.Operator.Row<TDimension>(memory, data.Tile, new(index, corner, kind, level), group, lane);
            else if (cell != TreePlan.NoCell)
                sum += Restricted(memory, group)[(index * Corners) + corner, lane];
        }

        var residual = Residual(memory, group);
        residual[vertex, lane] = sum;
        sum *= memory.Open(data.Operator.Levels)[level].Weight;
        bool counts = (mark & (VertexBits.Counted | VertexBits.Rim)) == VertexBits.Counted;
        return counts ? (sum.Real * sum.Real) + (sum.Imaginary * sum.Imaginary) : 0;
    }

    /// <summary>Restricts a family's own vertices to one corner of its parent. All families at a corner inject the same value.</summary>
    [MethodImpl(Inline)]
    private void Restrict(DeviceMemory memory, int group, int level, int listed, int lane)
    {
        var family = data.Tile.Listed<ListedFamily>(memory, TreePlan.Families, listed >> TDimension.Value);
        var table = memory.Open(data.Tile.Table);
        int corner = listed & (Corners - 1), step = TileOnDevice.StepOf(corner);
        var places = memory.Open(data.Tile.Places);
        var shares = memory.Open(data.Tile.Shares) + (corner * Places);
        Packs residual = Residual(memory, group), values = Values(memory, group), restricted = Restricted(memory, group);
        Complex sum = new(0, 0), value = values[table[(family.Index * Places) + (3 * step)], lane];
        for (int vertex = family.FirstVertex; vertex < family.EndVertex; vertex++)
            sum += shares[places[vertex]] * residual[vertex, lane];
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
    private Packs Values(DeviceMemory memory, int group) => data.Tile.Open(memory, data.Operator.Values, group, data.Tile.Plan.VertexCount);

    [MethodImpl(Inline)]
    private Packs Restricted(DeviceMemory memory, int group) =>
        data.Tile.Open(memory, data.Restricted, group, (data.Tile.Plan.FamilyCount + data.Tile.Plan.RootCount) * Corners);
}

/// <summary>One group adds up all tiles' parts on a tile's rim, in the order of the tiles, and adds the squares to the tile's sum.</summary>
/// <param name="neighbours">The parts of each neighbour.</param>
internal readonly struct CompleteRim(
    TileOnDevice tile, DeviceArray<DeviceArray<double>> neighbours, DeviceArray<LevelFactors> levels, DeviceArray<double> square,
    int addsSquares, int groups) : IDeviceGroupKernel
{
    public static int Threads => TileOnDevice.Threads;

    public void Run(DeviceMemory memory, DeviceGroup group)
    {
        var squares = group.Shared<double>();
        for (int slot = group.Thread; slot < Threads; slot += group.Size)
        {
            double sum = 0;
            for (int channels = 0; channels < groups; channels++)
            {
                for (int at = slot; at < tile.Plan.RimCount << tile.LaneBits; at += Threads)
                    sum += Complete(memory, channels, at >> tile.LaneBits, at & (tile.Lanes - 1));
            }

            squares[slot] = sum;
        }

        group.AddShared<double>(Threads);
        if (group.Thread == 0 && addsSquares != 0)
            memory.Open(square)[0] += squares[0];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Complete(DeviceMemory memory, int group, int position, int lane)
    {
        var plan = memory.Open(tile.Tables);
        int vertex = plan[tile.Plan.RimVertices + position], mark = memory.Open(tile.Marks)[vertex];
        double weight = memory.Open(levels)[plan[tile.Plan.Levels + vertex]].Weight;
        Complex sum = new(0, 0);
        for (int at = plan[tile.Plan.RimStarts + position], end = plan[tile.Plan.RimStarts + position + 1]; at < end; at++)
        {
            var part = tile.Listed<RimPart>(memory, tile.Plan.RimParts, at);
            sum += tile.Open(memory, memory.Open(neighbours)[part.Neighbour], group, (int)part.RimCount)[part.Position, lane];
        }

        var residual = tile.Open(memory, tile.Residual, group, tile.Plan.VertexCount);
        residual[vertex, lane] = sum;
        sum *= weight;
        return (mark & VertexBits.Counted) != 0 ? (sum.Real * sum.Real) + (sum.Imaginary * sum.Imaginary) : 0;
    }
}
