namespace TaskSolver.Runtime.Execution;

/// <summary>One execution of a node. Times are <see cref="System.Diagnostics.Stopwatch"/> timestamps.</summary>
internal readonly record struct TaskRecord(int Node, long Start, long End);

/// <summary>The records of one worker, in order of time. Only that worker appends.</summary>
/// <remarks>A chunk refers only to the next, so the garbage collector frees it once no batch holds it or an earlier one.</remarks>
internal sealed class TraceBuffer
{
    // Chunks grow until they can lie on huge pages, since a fault for every small page costs a record more than its writing.
    private const int FirstChunk = 2048, LargestChunk = 1 << 18, Growth = 16;

    // The first link of the chain is empty, so a worker that never records has no chunk.
    private Chunk last = new(0), untaken;
    private int untakenOffset;
    private long taken;
    private Padded<(long Total, int InLast)> count;

    public TraceBuffer() => untaken = last;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Append(in TaskRecord record)
    {
        if (count.Value.InLast == last.Records.Length)
            Extend();
        last.Records[count.Value.InLast++] = record;
        Volatile.Write(ref count.Value.Total, count.Value.Total + 1);
    }

    /// <summary>The records since the last call. They may be read on any thread while the worker goes on.</summary>
    public Batch Take()
    {
        var batch = new Batch(untaken, untakenOffset, (int)(Volatile.Read(ref count.Value.Total) - taken));
        taken += batch.Count;
        for (untakenOffset += batch.Count; untakenOffset > untaken.Records.Length; untaken = untaken.Next!)
            untakenOffset -= untaken.Records.Length;
        return batch;
    }

    private unsafe void Extend()
    {
        (last, count.Value.InLast) = (last.Next = new Chunk(Math.Clamp(Growth * last.Records.Length, FirstChunk, LargestChunk)), 0);
        fixed (TaskRecord* start = last.Records)
            Slab.AskForHugePages(start, (long)last.Records.Length * sizeof(TaskRecord));
    }

    public readonly record struct Batch(Chunk First, int Offset, int Count)
    {
        public IEnumerable<ArraySegment<TaskRecord>> Segments()
        {
            var chunk = First;
            for (int left = Count, offset = Offset; left > 0; chunk = chunk.Next!, offset = 0)
            {
                int length = Math.Min(left, chunk.Records.Length - offset);
                yield return new ArraySegment<TaskRecord>(chunk.Records, offset, length);
                left -= length;
            }
        }
    }

    public sealed class Chunk(int length)
    {
        public TaskRecord[] Records { get; } = GC.AllocateUninitializedArray<TaskRecord>(length);

        public Chunk? Next { get; set; }
    }
}
