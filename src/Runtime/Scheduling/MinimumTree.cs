namespace TaskSolver.Runtime.Scheduling;

/// <summary>Knows which of a fixed number of keys is least, as they change.</summary>
internal sealed class MinimumTree
{
    private double[] keys = [];

    /// <summary>
    /// A binary tree of indices of keys. Entry i holds the lesser of entries 2i and 2i + 1, and the second half holds the leaves.
    /// </summary>
    private int[] least = [];

    public int Least => least[1];

    /// <summary>Sets all keys to zero.</summary>
    public void Reset(int count)
    {
        if (keys.Length != count)
            (keys, least) = (new double[count], new int[2 * count]);
        Array.Clear(keys);
        for (int entry = least.Length - 1; entry > 0; entry--)
            least[entry] = entry >= count ? entry - count : Math.Min(least[2 * entry], least[(2 * entry) + 1]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Set(int index, double key)
    {
        keys[index] = key;
        for (int entry = (keys.Length + index) / 2; entry > 0; entry /= 2)
        {
            int left = least[2 * entry], right = least[(2 * entry) + 1];
            least[entry] = keys[right] < keys[left] ? right : left;
        }
    }
}
