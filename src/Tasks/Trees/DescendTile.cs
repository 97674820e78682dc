namespace TaskSolver.Tasks.Trees;

/// <summary>What <see cref="DescendTile{TDimension}"/> works on. The names are those of <see cref="SweepData"/>.</summary>
internal struct Descent
{
    public TreeOnDevice Tile;
    public DeviceArray<double> Values, Inverses;
    public DeviceArray<Relaxation> Relaxation;

    /// <summary>The corrections at the roots of all tiles, which the crown writes and the others read.</summary>
    public DeviceArray<double> Handed;

    /// <summary>Work space: a pack for each group, family and corner.</summary>
    public DeviceArray<double> Corners;

    /// <summary>The roots of all tiles, and this tile's first among them.</summary>
    public int AllRoots, FirstRoot;

    public int InverseCount, InverseStep, FirstLevel;

    /// <summary>0 if the residual holds the updates themselves.</summary>
    public int Relaxes;
}

/// <summary><see cref="TreeKernels.Descend"/> on a device. A vertex's correction takes the place of its spent residual.</summary>
internal readonly struct DescendTile<TDimension>(Descent data) : IDeviceGroupKernel
    where TDimension : struct, INumeral
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    public static int Threads => TreeOnDevice.Threads;

    private static int Corners { [MethodImpl(Inline)] get => 1 << TDimension.Value; }

    private static int Places { [MethodImpl(Inline)] get => 1 << (2 * TDimension.Value); }

    public void Run(DeviceMemory memory, DeviceGroup group)
    {
        var plan = memory.Open(data.Tile.Tables);
        int bits = data.Tile.LaneBits, lanes = data.Tile.Lanes;
        for (int level = plan[TreePlan.CoarsestLevel], finest = plan[TreePlan.FinestLevel]; level <= finest; level++)
        {
            int end = (plan[TreePlan.FamilyStarts + level + 1] * Corners) << bits;
            for (int at = ((plan[TreePlan.FamilyStarts + level] * Corners) << bits) + group.Thread; at < end; at += group.Size)
                Inherit(memory, group.Index, level, at >> bits, at & (lanes - 1));
            group.Barrier();
            end = plan[TreePlan.VertexStarts + level + 1] << bits;
            for (int at = (plan[TreePlan.VertexStarts + level] << bits) + group.Thread; at < end; at += group.Size)
                Correct(memory, group.Index, level, at >> bits, at & (lanes - 1));
            group.Barrier();
        }

        for (int at = group.Thread; at < (data.Tile.Plan.RootCount * Corners) << bits; at += group.Size)
            Hand(memory, group.Index, at >> bits, at & (lanes - 1));
    }

    /// <summary>Finds what the coarser level gives to one corner of a family.</summary>
    [MethodImpl(Inline)]
    private void Inherit(DeviceMemory memory, int group, int level, int listed, int lane)
    {
        var family = data.Tile.Listed<ListedFamily>(memory, TreePlan.Families, listed >> TDimension.Value);
        var table = memory.Open(data.Tile.Table);
        int corner = listed & (Corners - 1), step = TreeOnDevice.StepOf(corner);

        // The corners of the whole cube, which is the parent of level 1, are zero.
        Complex coarse = new(0, 0);
        if (family.ParentCorner >= 0)
            coarse = Residual(memory, group)[table[family.ParentCorner + step], lane];
        else if (level > 1)
            coarse = Handed(memory, group)[((data.FirstRoot + ~family.ParentCorner) * Corners) + corner, lane];
        if (data.Relaxes != 0 && level > data.FirstLevel)
        {
            int vertex = table[(family.Index * Places) + (3 * step)];
            coarse -= RelaxationOf(memory, vertex).Withheld.Times(Update(memory, group, level, vertex, lane));
        }

        var corners = CornersOf(memory, group);
        corners[(family.Index * Corners) + corner, lane] = coarse;
    }

    /// <remarks>The corners off a face have no share in it, so the tiles on both sides get the same bits.</remarks>
    [MethodImpl(Inline)]
    private void Correct(DeviceMemory memory, int group, int level, int rank, int lane)
    {
        var plan = memory.Open(data.Tile.Tables);
        int vertex = plan[data.Tile.Plan.Vertices + rank], home = plan[data.Tile.Plan.Homes + rank];
        Packs corners = CornersOf(memory, group), residual = Residual(memory, group);
        var values = data.Tile.Open(memory, data.Values, group, data.Tile.Plan.VertexCount);
        var shares = memory.Open(data.Tile.Shares) + (home & (Places - 1));
        Complex value = values[vertex, lane], correction = Update(memory, group, level, vertex, lane);
        for (int corner = 0; corner < Corners; corner++)
            correction += shares[corner * Places].Times(corners[((home >> (2 * TDimension.Value)) * Corners) + corner, lane]);
        residual[vertex, lane] = correction;
        values[vertex, lane] = value + correction;
    }

    [MethodImpl(Inline)]
    private void Hand(DeviceMemory memory, int group, int listed, int lane)
    {
        var root = data.Tile.Listed<ListedRoot>(memory, data.Tile.Plan.Roots, listed >> TDimension.Value);
        int vertex = memory.Open(data.Tile.Table)[root.Corner + TreeOnDevice.StepOf(listed & (Corners - 1))];
        var handed = Handed(memory, group);
        handed[listed, lane] = Residual(memory, group)[vertex, lane];
    }

    [MethodImpl(Inline)]
    private Complex Update(DeviceMemory memory, int group, int level, int vertex, int lane)
    {
        if (level < data.FirstLevel)
            return new(0, 0);
        var residual = Residual(memory, group)[vertex, lane];
        if (data.Relaxes == 0)
            return residual;
        var inverse = data.Tile.Open(memory, data.Inverses, group, data.InverseCount)[data.InverseStep == 0 ? level : vertex, lane];
        return RelaxationOf(memory, vertex).Factor * (inverse * residual);
    }

    [MethodImpl(Inline)]
    private Relaxation RelaxationOf(DeviceMemory memory, int vertex) =>
        memory.Open(data.Relaxation)[memory.Open(data.Tile.Marks)[vertex] & VertexBits.Class];

    [MethodImpl(Inline)]
    private Packs Residual(DeviceMemory memory, int group) => data.Tile.Open(memory, data.Tile.Residual, group, data.Tile.Plan.VertexCount);

    [MethodImpl(Inline)]
    private Packs Handed(DeviceMemory memory, int group) => data.Tile.Open(memory, data.Handed, group, data.AllRoots * Corners);

    [MethodImpl(Inline)]
    private Packs CornersOf(DeviceMemory memory, int group) =>
        data.Tile.Open(memory, data.Corners, group, data.Tile.Plan.FamilyCount * Corners);
}
