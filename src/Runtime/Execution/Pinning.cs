namespace TaskSolver.Runtime.Execution;

/// <summary>Holds each worker to one processor, and each subdomain's memory to the node of its home worker.</summary>
/// <param name="processors">That of each worker.</param>
/// <param name="subdomains">Those of this process.</param>
internal sealed unsafe partial class Pinning(Topology.Processor[] processors, (int First, int Count) subdomains)
{
    /// <summary>Room for the 8,192 processors that Linux can be built for.</summary>
    private const int MaskWords = 128;

    public int NodeOf(int worker) => processors[worker].Node;

    /// <summary>Moves the calling thread to a worker's processor.</summary>
    public void Pin(int worker)
    {
        int number = processors[worker].Number;
        ulong* mask = stackalloc ulong[MaskWords];
        mask[number / 64] = 1UL << (number % 64);
        if (SetAffinity(0, MaskWords * sizeof(ulong), mask) != 0)
            throw new InputException($"the system refused processor {number}: {Marshal.GetLastPInvokeErrorMessage()}.") { Key = "pin" };
    }

    /// <summary>Writes to each page of new blocks from their owner's node, since a page lands where it is first written.</summary>
    public void TouchFirst(IEnumerable<Block> blocks)
    {
        if (processors[0].Node == processors[^1].Node)
            return;
        var (first, count) = subdomains;
        var byOwner = blocks.GroupBy(block => HomeWorkers.WorkerOf(block.Tile.Subdomain - first, count, processors.Length)).ToArray();
        try
        {
            Parallel.ForEach(byOwner, owned => TouchFrom(owned.Key, owned));
        }
        catch (AggregateException errors) when (errors.InnerException is InputException refusal)
        {
            throw refusal;
        }
    }

    private void TouchFrom(int worker, IEnumerable<Block> blocks)
    {
        ulong* usual = stackalloc ulong[MaskWords];
        if (GetAffinity(0, MaskWords * sizeof(ulong), usual) != 0)
            return;
        Pin(worker);
        foreach (var block in blocks)
        {
            for (long offset = 0; offset < block.Bytes; offset += Environment.SystemPageSize)
                block.Address[offset] = 0;
        }

        _ = SetAffinity(0, MaskWords * sizeof(ulong), usual);
    }

    [LibraryImport("libc", EntryPoint = "sched_setaffinity", SetLastError = true)]
    private static partial int SetAffinity(int thread, nuint bytes, ulong* mask);

    [LibraryImport("libc", EntryPoint = "sched_getaffinity")]
    private static partial int GetAffinity(int thread, nuint bytes, ulong* mask);
}
