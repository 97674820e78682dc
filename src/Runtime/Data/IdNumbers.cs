using System.Numerics;

namespace TaskSolver.Runtime.Data;

/// <summary>Numbers ids from 0, in the order in which they first come.</summary>
/// <remarks>Every declaration of every task comes here, and a Dictionary would take as long as all the rest of its listing.</remarks>
internal sealed class IdNumbers
{
    private const ulong GoldenRatio = 0x9E3779B97F4A7C15;
    private const int FirstSize = 16;

    private static long latestId;

    /// <summary>An open hash table that is at most half full. An id of 0 marks a free entry.</summary>
    private (long Id, int Number)[] entries = new (long, int)[FirstSize];
    private int shift = 64 - BitOperations.Log2(FirstSize);

    public int Count { get; private set; }

    public static long NewId() => Interlocked.Increment(ref latestId);

    /// <summary>The id's number, which for a new one is the <see cref="Count"/> before the call.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int NumberOf(long id) => TryFind(id, out int number) ? number : Add(id);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryFind(long id, out int number)
    {
        ref var entry = ref Find(id);
        number = entry.Number;
        return entry.Id == id;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref (long Id, int Number) Find(long id)
    {
        var table = entries;
        int at = (int)(((ulong)id * GoldenRatio) >> shift);
        while (table[at].Id != id && table[at].Id != 0)
            at = (at + 1) & (table.Length - 1);
        return ref table[at];
    }

    /// <summary>Numbers an id that has not come before.</summary>
    public int Add(long id)
    {
        if (2 * Count >= entries.Length)
        {
            var old = entries;
            (entries, shift) = (new (long, int)[2 * old.Length], shift - 1);
            foreach (var entry in old)
            {
                if (entry.Id != 0)
                    Find(entry.Id) = entry;
            }
        }

        Find(id) = (id, Count);
        return Count++;
    }
}
