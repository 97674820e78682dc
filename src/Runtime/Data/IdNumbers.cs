using System.Numerics;

namespace TaskSolver.Runtime.Data;

/// <summary>The numbers that some ids have been given. Any threads may search it while one adds.</summary>
/// <remarks>Every declaration of every task comes here, and a Dictionary would take as long as all the rest of its listing.</remarks>
internal sealed class IdNumbers
{
    private const ulong GoldenRatio = 0x9E3779B97F4A7C15;
    private const int FirstSize = 16;

    private static long latestId;

    /// <summary>An open hash table that is at most half full. An id of 0 marks a free entry.</summary>
    private (long Id, int Number)[] entries = new (long, int)[FirstSize];
    private int count;

    public static long NewId() => Interlocked.Increment(ref latestId);

    /// <summary>The id's number, which for a new one is the count of those before it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int NumberOf(long id) => TryFind(id, out int number) ? number : Add(id, count);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryFind(long id, out int number)
    {
        ref var entry = ref Find(Volatile.Read(ref entries), id);
        bool isKnown = Volatile.Read(ref entry.Id) == id;
        number = entry.Number;
        return isKnown;
    }

    /// <summary>Gives a number to an id that has not come before, and returns it.</summary>
    public int Add(long id, int number)
    {
        if (2 * count++ >= entries.Length)
        {
            var larger = new (long, int)[2 * entries.Length];
            foreach (var known in entries)
            {
                if (known.Id != 0)
                    Find(larger, known.Id) = known;
            }

            Volatile.Write(ref entries, larger);
        }

        ref var entry = ref Find(entries, id);
        entry.Number = number;
        Volatile.Write(ref entry.Id, id);
        return number;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref (long Id, int Number) Find((long Id, int Number)[] table, long id)
    {
        int at = (int)(((ulong)id * GoldenRatio) >> (BitOperations.LeadingZeroCount((ulong)table.Length) + 1));
        while (table[at].Id != id && table[at].Id != 0)
            at = (at + 1) & (table.Length - 1);
        return ref table[at];
    }
}
