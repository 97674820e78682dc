using System.Runtime.CompilerServices;

namespace TaskSolver.Runtime;

/// <summary>One execution of a node. Times are <see cref="System.Diagnostics.Stopwatch"/> timestamps.</summary>
/// <param name="Run">The position of the run in <see cref="TraceRecorder.Runs"/>.</param>
internal readonly record struct TaskRecord(int Run, int Node, long Start, long End);

/// <summary>The records of one worker, in order of time. Only that worker appends.</summary>
internal sealed class TraceBuffer
{
    private const int ChunkLength = 2048;

    private TaskRecord[]?[] chunks = new TaskRecord[4][];
    private Padded<long> count;

    /// <summary>Records below this count may be read while the worker goes on.</summary>
    public long Count => Volatile.Read(ref count.Value);

    public TaskRecord this[long index] => chunks[index / ChunkLength]![index % ChunkLength];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Append(in TaskRecord record)
    {
        var (chunk, position) = Math.DivRem((ulong)count.Value, ChunkLength);
        if (chunk == (ulong)chunks.Length)
            Array.Resize(ref chunks, 2 * chunks.Length);
        (chunks[chunk] ??= new TaskRecord[ChunkLength])[position] = record;
        Volatile.Write(ref count.Value, count.Value + 1);
    }

    /// <summary>Forgets the records and keeps their memory.</summary>
    public void Clear() => count.Value = 0;
}
