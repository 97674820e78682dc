using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;

namespace TaskSolver.Runtime;

/// <summary>What a run needs to release a graph's nodes, in one cache line for each.</summary>
/// <remarks>
/// Counts that shared a line would send it back and forth between the workers. And a kernel pushes the graph out of the cache, so
/// every further array would cost each task another wait for memory.
/// </remarks>
internal sealed unsafe class Counters
{
    private const int MostInline = 12;

    private readonly Line[] storage;
    private readonly Line* lines;
    private readonly Adjacency successors;

    public Counters(Node[] nodes, Adjacency successors, Adjacency predecessors)
    {
        this.successors = successors;
        storage = GC.AllocateArray<Line>(nodes.Length + 1, pinned: true);
        lines = (Line*)Slab.RoundUp((long)Unsafe.AsPointer(ref storage[0]), Slab.Alignment);
        for (int node = 0; node < nodes.Length; node++)
        {
            var line = lines + node;
            line->Waits = line->Predecessors = predecessors[node].Length;
            line->SuccessorCount = successors[node].Length;
            line->IsDeferred = nodes[node].IsDeferred;
            successors[node].TryCopyTo(new Span<int>(line->Successors, MostInline));
        }
    }

    public ref bool IsDeferred(int node) => ref lines[node].IsDeferred;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<int> SuccessorsOf(int node) =>
        lines[node].SuccessorCount <= MostInline ? new(lines[node].Successors, lines[node].SuccessorCount) : successors[node];

    /// <summary>Asks for the lines of the nodes that are about to be counted down, so that they arrive while a kernel runs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Prefetch(ReadOnlySpan<int> soon, Node[] nodes)
    {
        if (soon.Length > MostInline)
            return;
        foreach (int node in soon)
        {
            lines[node].Claim = 0;
            if (Sse.IsSupported)
                Sse.Prefetch0(Unsafe.AsPointer(ref nodes[node]));
        }
    }

    /// <summary>Counts one predecessor as finished. True for the last, which also restores the count for the next run.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Release(int node)
    {
        var line = lines + node;

        // At a count of one, every other predecessor has been here, so the last needs no atomic operation.
        if (Volatile.Read(ref line->Waits) > 1 && Interlocked.Decrement(ref line->Waits) > 0)
            return false;
        line->Waits = line->Predecessors;
        return true;
    }

    /// <summary>Clears what a run that stopped early has left.</summary>
    public void Rewind()
    {
        for (int node = 0; node < storage.Length - 1; node++)
            lines[node].Waits = lines[node].Predecessors;
    }

    [StructLayout(LayoutKind.Sequential, Size = Slab.Alignment)]
    private struct Line
    {
        public int Waits;
        public int Predecessors;
        public int SuccessorCount;
        public bool IsDeferred;

        /// <summary>Never read. A store fetches the line for writing, which no prefetch that .NET offers does.</summary>
        public byte Claim;
        public fixed int Successors[MostInline];
    }
}
