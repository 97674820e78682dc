using System.Runtime.CompilerServices;

namespace TaskSolver.Runtime.Scheduling;

/// <summary>Knows which of a fixed number of keys is least, as they change.</summary>
internal sealed class MinimumTree
{
    private double[] keys = [];

    /// <summary>Entry i holds the winner of entries 2i and 2i + 1. The second half holds the players.</summary>
    private int[] winners = [];

    public int Winner => winners[1];

    /// <summary>Sets all keys to zero.</summary>
    public void Reset(int players)
    {
        if (keys.Length != players)
            (keys, winners) = (new double[players], new int[2 * players]);
        Array.Clear(keys);
        for (int entry = winners.Length - 1; entry > 0; entry--)
            winners[entry] = entry >= players ? entry - players : Math.Min(winners[2 * entry], winners[(2 * entry) + 1]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Set(int player, double key)
    {
        keys[player] = key;
        for (int entry = (keys.Length + player) / 2; entry > 0; entry /= 2)
        {
            int left = winners[2 * entry], right = winners[(2 * entry) + 1];
            winners[entry] = keys[right] < keys[left] ? right : left;
        }
    }
}
