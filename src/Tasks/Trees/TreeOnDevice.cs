namespace TaskSolver.Tasks.Trees;

/// <summary>A tile, its <see cref="TreePlan"/> and its residual, as the arguments of a device kernel.</summary>
/// <remarks>
/// One group of threads sweeps over a tile for one group of channels, with a barrier between the levels. So a sweep takes the same few
/// launches however deep the tree is. Neighbouring threads take the lanes of a pack, and then the next vertex.
/// </remarks>
internal struct TreeOnDevice
{
    public const int Threads = 1024;

    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    public DeviceArray<int> Tables, Table;
    public DeviceArray<byte> Marks, Places;
    public DeviceArray<double> Residual;

    /// <summary>The <see cref="FamilyLayout.Shares"/>.</summary>
    public DeviceArray<double> Shares;

    public TreePlan Plan;

    /// <summary>A pack has 2^LaneBits lanes.</summary>
    public int LaneBits;

    public readonly int Lanes { [MethodImpl(Inline)] get => 1 << LaneBits; }

    /// <summary>From the place of a cell's lowest corner to that of another corner.</summary>
    [MethodImpl(Inline)]
    public static int StepOf(int corner) => (corner & 1) + ((corner & 2) << 1) + ((corner & 4) << 2) + ((corner & 8) << 3);

    /// <summary>One group of channels, in an array with so many packs for each group.</summary>
    [MethodImpl(Inline)]
    public readonly Packs Open(DeviceMemory memory, DeviceArray<double> array, int group, int packs) =>
        memory.Open(array + ((2 * group * packs) << LaneBits), Lanes);

    /// <summary>What the residual of a vertex adds to the squared norm.</summary>
    [MethodImpl(Inline)]
    public readonly double Square(DeviceMemory memory, DeviceArray<LevelFactors> levels, int vertex, Complex residual)
    {
        var weighted = memory.Open(levels)[memory.Open(Tables)[Plan.Levels + vertex]].Weight.Times(residual);
        double square = (weighted.Real * weighted.Real) + (weighted.Imaginary * weighted.Imaginary);
        return memory.Open(Marks)[vertex] >= VertexBits.Counted ? square : 0;
    }

    /// <summary>An entry of a table of records in the plan.</summary>
    [MethodImpl(Inline)]
    public readonly T Listed<T>(DeviceMemory memory, int table, int index)
        where T : unmanaged => memory.Open((Tables + table).As<T>())[index];
}
