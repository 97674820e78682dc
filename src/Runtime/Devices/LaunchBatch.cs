namespace TaskSolver.Runtime.Devices;

/// <summary>Gathers the launches of tasks that do not depend on each other. They share one for each kernel and stage.</summary>
internal sealed class LaunchBatch
{
    private readonly List<LaunchTable> tables = [];
    private readonly Stack<LaunchTable> spare = [];

    /// <summary>In the order of their stages.</summary>
    public IReadOnlyList<LaunchTable> Tables => tables;

    /// <summary>The most room that the tables take.</summary>
    public int Bytes { get; private set; }

    /// <summary>The most that one entry takes, since a table must start at a multiple of its size.</summary>
    public static int RoomFor(LoadedKernel kernel) => 2 * kernel.EntryBytes;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add<TKernel>(LoadedKernel kernel, int stage, in TKernel arguments, int items, int sharedBytes)
        where TKernel : unmanaged
    {
        TableOf(kernel, stage).Add(arguments, items, sharedBytes);
        Bytes += RoomFor(kernel);
    }

    public void Clear()
    {
        tables.ForEach(spare.Push);
        tables.Clear();
        Bytes = 0;
    }

    private LaunchTable TableOf(LoadedKernel kernel, int stage)
    {
        int at = 0;
        for (; at < tables.Count && tables[at].Stage <= stage; at++)
        {
            if (tables[at].Stage == stage && ReferenceEquals(tables[at].Kernel, kernel))
                return tables[at];
        }

        tables.Insert(at, spare.TryPop(out var table) ? table : new LaunchTable());
        tables[at].Begin(kernel, stage);
        return tables[at];
    }
}
