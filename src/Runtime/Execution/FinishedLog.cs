namespace TaskSolver.Runtime.Execution;

/// <summary>
/// The nodes that one worker has finished in the current run. Flags in the graph would share cache lines between workers.
/// </summary>
/// <remarks>It has room for the whole graph. That is native memory, so pages that are never used cost nothing.</remarks>
internal sealed unsafe class FinishedLog : IDisposable
{
    private int* nodes;
    private int capacity;
    private Padded<int> count;

    public int Count => Volatile.Read(ref count.Value);

    /// <summary>The thread that started the run may read them while the worker goes on.</summary>
    public ReadOnlySpan<int> Nodes => new(nodes, Count);

    public void Reset(int graphNodes)
    {
        count.Value = 0;
        if (graphNodes <= capacity)
            return;
        Dispose();
        nodes = (int*)NativeMemory.Alloc((nuint)graphNodes, sizeof(int));
        capacity = graphNodes;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int node)
    {
        if (count.Value == capacity)
            ThrowOverrun();
        nodes[count.Value] = node;
        Volatile.Write(ref count.Value, count.Value + 1);
    }

    public void Dispose()
    {
        NativeMemory.Free(nodes);
        nodes = null;
        capacity = 0;
    }

    private static void ThrowOverrun() => throw new StallException("The scheduler handed out a task more than once.");
}
