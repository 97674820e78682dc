using System.Numerics;
using System.Runtime.Intrinsics.X86;

namespace TaskSolver.Runtime.Flows;

/// <summary>A flow's tasks from the oldest unfinished one to the latest, and what each still waits for.</summary>
/// <remarks>
/// A task passes three stages. One thread <i>appends</i> it, with the tasks that it depends on. A worker later <i>admits</i> it, in order,
/// which links it to those of them that have not finished. Then a worker runs and <i>finishes</i> it. So the thread that lists writes only
/// memory that workers read once, and no cache line goes back and forth between them for each task.
/// <para>Tasks have numbers from 1. Workers know a task by its place, which is its number in a ring that is twice the window.</para>
/// </remarks>
internal sealed class TaskWindow
{
    private const int ChunkBits = 7, ChunkSize = 1 << ChunkBits, PrefetchDistance = 4;

    /// <summary>The ends of a list of successors: for a task that has none so far, and for one that has finished.</summary>
    private const long NoEdge = -1, Finished = -2;

    private readonly Chunk?[] ring;
    private readonly int placeMask, chunkLength;
    private readonly Stack<Chunk> spare = [];
    private Padded<Listing> listing = new() { Value = { Next = 1, FirstUnfinished = 1 } };
    private Padded<long> appended, admitted;

    /// <summary>The edges that have been linked into the chunk that is being admitted.</summary>
    private Padded<int> linkCount;
    private Chunk latest = null!;

    /// <param name="size">The most tasks that it holds.</param>
    /// <param name="mostTasks">The most that are ever appended.</param>
    public TaskWindow(int size, long mostTasks)
    {
        ring = new Chunk?[BitOperations.RoundUpToPowerOf2((2 * ((uint)size >> ChunkBits)) + 8)];
        (placeMask, chunkLength) = ((int)(((long)ring.Length << ChunkBits) - 1), (int)Math.Min(ChunkSize - 1, mostTasks) + 1);
        IsEndless = mostTasks == long.MaxValue;
    }

    /// <summary>Whether it is a stream's, and not a graph's.</summary>
    public bool IsEndless { get; }

    /// <summary>The number that the next task gets. Only for the thread that lists.</summary>
    public long Next => listing.Value.Next;

    /// <summary>All tasks before this one had finished at the last <see cref="Retire"/>.</summary>
    public long FirstUnfinished => listing.Value.FirstUnfinished;

    public long Admitted => Volatile.Read(ref admitted.Value);

    public long Appended => Volatile.Read(ref appended.Value);

    public int PlaceOf(long task) => (int)task & placeMask;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref readonly Listed TaskAt(int place) => ref ring[place >> ChunkBits]!.Tasks[place & (ChunkSize - 1)];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Append(Delegate kernel, TaskKind kind, FlowDetails? details, Predecessors earlier)
    {
        long number = Next;
        int offset = (int)number & (ChunkSize - 1);
        if (offset == 0 || number == 1)
            BeginChunk();
        if (!earlier.Far.IsEmpty)
            AppendFar(earlier.Far);
        ref var task = ref latest.Tasks[offset];
        (task.Near, task.EndOfFar) = (earlier.Near, listing.Value.FarCount);
        task.Kernel = kernel;
        if (task.Kind != kind)
            task.Kind = kind;
        if (details is not null)
            task.Details = details;
        listing.Value.Next = number + 1;
        Volatile.Write(ref appended.Value, number);
    }

    /// <summary>Admits the task after <see cref="Admitted"/>, and says whether it is ready. One worker may call it at a time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool AdmitNext(out int place)
    {
        int own = place = PlaceOf(admitted.Value + 1), offset = own & (ChunkSize - 1), links = 0;
        var chunk = ring[own >> ChunkBits]!;
        ref var state = ref chunk.States[offset];
        if (offset == 0)
            linkCount.Value = 0;
        if (offset + PrefetchDistance < chunk.Tasks.Length)
            Prefetch(chunk.Tasks[offset + PrefetchDistance].Kernel);

        // The large count keeps the task from becoming ready while it is being linked.
        (state.Successors, state.Waits) = (NoEdge, int.MaxValue);
        for (ulong near = chunk.Tasks[offset].Near; near != 0; near &= near - 1)
            links += Link((own - BitOperations.TrailingZeroCount(near)) & placeMask, own);
        foreach (int earlier in chunk.FarOf(offset))
            links += Link(earlier, own);
        Volatile.Write(ref admitted.Value, admitted.Value + 1);
        return links == 0 || Interlocked.Add(ref state.Waits, links - int.MaxValue) == 0;
    }

    /// <summary>What runs the async kernel at this place. Only the worker that has taken the task may ask.</summary>
    public AwaitingTask AwaitingAt(int place, Flow flow) =>
        ring[place >> ChunkBits]!.Tasks[place & (ChunkSize - 1)].Awaiting ??= new AwaitingTask(flow, place);

    /// <summary>Marks a task as finished, and adds the tasks that this makes ready to the list, latest first.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Finish(int place, List<int> ready)
    {
        long link = Interlocked.Exchange(ref ring[place >> ChunkBits]!.States[place & (ChunkSize - 1)].Successors, Finished);
        while (link != NoEdge)
        {
            int next = (int)(link >> 32);
            var chunk = ring[next >> ChunkBits]!;

            // Read first: once the successor is counted down, it may finish and its chunk be used again.
            link = chunk.Links[(int)link];
            if (Interlocked.Decrement(ref chunk.States[next & (ChunkSize - 1)].Waits) == 0)
                ready.Add(next);
        }
    }

    /// <summary>Only for the thread that lists.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool HasFinished(long task) => task < FirstUnfinished || (task <= Admitted && IsMarkedFinished(PlaceOf(task)));

    /// <summary>Whether this task and all before it have finished. Any thread may ask, but a false answer may be out of date.</summary>
    public bool HasFinishedUpTo(long last)
    {
        if (last > Admitted)
            return false;
        for (long task = Volatile.Read(ref listing.Value.FirstUnfinished); task <= last; task++)
        {
            if (ring[PlaceOf(task) >> ChunkBits] is { } chunk
                && Volatile.Read(ref chunk.States[(int)task & (ChunkSize - 1)].Successors) != Finished)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Lets go of the oldest tasks, as far as they have finished. Only for the thread that lists.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Retire()
    {
        long first = FirstUnfinished;
        for (long last = Admitted; first <= last && IsMarkedFinished(PlaceOf(first)); first++)
        {
            ref var chunk = ref ring[PlaceOf(first) >> ChunkBits];
            ref var task = ref chunk!.Tasks[(int)first & (ChunkSize - 1)];

            // A kernel may hold on to much memory.
            (task.Kernel, task.Details, task.Awaiting) = (null!, null, null);
            if (((first + 1) & (ChunkSize - 1)) != 0)
                continue;
            spare.Push(chunk);
            chunk = null;
        }

        listing.Value.FirstUnfinished = first;
    }

    /// <summary>The unfinished tasks, and whether each is known to wait for no other. Only for the thread that lists.</summary>
    public IEnumerable<(Listed Task, bool IsReady)> Unfinished()
    {
        for (long task = FirstUnfinished; task < Next; task++)
        {
            var (chunk, offset) = (ring[PlaceOf(task) >> ChunkBits]!, (int)task & (ChunkSize - 1));
            if (!HasFinished(task))
                yield return (chunk.Tasks[offset], task <= Admitted && chunk.States[offset].Waits is 0 or int.MaxValue);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsMarkedFinished(int place) =>
        Volatile.Read(ref ring[place >> ChunkBits]!.States[place & (ChunkSize - 1)].Successors) == Finished;

    /// <summary>Makes a task wait for an earlier one, and gives 1; or 0 if that has finished.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Link(int earlier, int place)
    {
        // A chunk leaves the ring only when all its tasks have finished.
        if (ring[earlier >> ChunkBits] is not { } other)
            return 0;
        ref long successors = ref other.States[earlier & (ChunkSize - 1)].Successors;
        return Volatile.Read(ref successors) != Finished && TryLink(ref successors, place) ? 1 : 0;
    }

    /// <summary>Puts an edge at the head of a task's list of successors. False if that task has just finished.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryLink(ref long successors, int place)
    {
        var (chunk, edge) = (ring[place >> ChunkBits]!, linkCount.Value++);
        if (edge == chunk.Links.Length)
            Array.Resize(ref chunk.Links, Math.Max(chunkLength, 2 * edge));
        for (long head = Volatile.Read(ref successors); head != Finished; head = Volatile.Read(ref successors))
        {
            chunk.Links[edge] = head;
            if (Interlocked.CompareExchange(ref successors, ((long)place << 32) | (uint)edge, head) == head)
                return true;
        }

        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AppendFar(ReadOnlySpan<long> earlier)
    {
        ref int count = ref listing.Value.FarCount;
        if (earlier.Length > latest.Far.Length - count)
            Array.Resize(ref latest.Far, Math.Max(chunkLength, 2 * (count + earlier.Length)));
        foreach (long other in earlier)
        {
            if (other >= FirstUnfinished)
                latest.Far[count++] = PlaceOf(other);
        }
    }

    /// <summary>
    /// A new kernel lies in the cache of the thread that listed it. If the collector moves it meanwhile, no harm is done.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static unsafe void Prefetch(Delegate kernel)
    {
        if (Sse.IsSupported)
            Sse.Prefetch0((void*)Unsafe.As<Delegate, nint>(ref kernel));
    }

    private void BeginChunk()
    {
        Retire();
        ring[PlaceOf(Next) >> ChunkBits] = latest = spare.TryPop(out var used) ? used : new Chunk(chunkLength);
        listing.Value.FarCount = 0;
    }

    public struct Listed
    {
        /// <summary>A <see cref="Runtime.Kernel"/> or an <see cref="AsyncKernel"/>.</summary>
        public Delegate Kernel;
        public TaskKind Kind;
        public FlowDetails? Details;
        public AwaitingTask? Awaiting;

        /// <summary>Its near <see cref="Predecessors"/>.</summary>
        public ulong Near;

        /// <summary>Where its far predecessors end in the chunk's list. They begin where those of the task before it end.</summary>
        public int EndOfFar;
    }

    private struct Waiting
    {
        /// <summary>The latest edge to a successor: that task's place, and the edge's number in its chunk.</summary>
        public long Successors;
        public int Waits;
    }

    private struct Listing
    {
        public long Next;
        public long FirstUnfinished;

        /// <summary>The far predecessors in the latest chunk.</summary>
        public int FarCount;
    }

    private sealed class Chunk(int length)
    {
        /// <summary>The places of its tasks' far predecessors.</summary>
        public int[] Far = [];

        /// <summary>For each edge, the one that was linked to the same task before it.</summary>
        public long[] Links = [];

        public Listed[] Tasks { get; } = new Listed[length];

        public Waiting[] States { get; } = new Waiting[length];

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public ReadOnlySpan<int> FarOf(int offset) => Far.AsSpan((offset == 0 ? 0 : Tasks[offset - 1].EndOfFar)..Tasks[offset].EndOfFar);
    }
}
