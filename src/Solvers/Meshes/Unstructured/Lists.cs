namespace TaskSolver.Solvers.Meshes;

/// <summary>Many short lists of numbers, stored end to end.</summary>
internal sealed class Lists(int[] starts, int[] items)
{
    /// <summary>Where each list starts, and where the last ends.</summary>
    public int[] Starts => starts;

    public int[] Items => items;

    public int Count => starts.Length - 1;

    public ReadOnlySpan<int> this[int list]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => items.AsSpan(starts[list], starts[list + 1] - starts[list]);
    }

    /// <param name="fill">Appends the items of one list to those of all before it.</param>
    public static Lists Of(int count, Action<int, List<int>> fill)
    {
        int[] starts = new int[count + 1];
        var items = new List<int>(count);
        for (int list = 0; list < count; list++)
        {
            fill(list, items);
            starts[list + 1] = items.Count;
        }

        return new Lists(starts, [.. items]);
    }

    /// <summary>Lists of one item each, and empty ones for the negative items.</summary>
    public static Lists Singles(int count, Func<int, int> item) => Of(count, (list, items) =>
    {
        if (item(list) is >= 0 and int one)
            items.Add(one);
    });

    /// <summary>For each number below <paramref name="count"/>, the lists that hold it, in ascending order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Lists Transposed(int count)
    {
        int[] ends = new int[count + 1], holders = new int[items.Length];
        foreach (int item in items)
            ends[item]++;
        for (int item = 0; item < count; item++)
            ends[item + 1] += ends[item];
        for (int list = Count - 1; list >= 0; list--)
        {
            foreach (int item in this[list])
                holders[--ends[item]] = list;
        }

        return new Lists(ends, holders);
    }

    /// <summary>For each list, the union of the lists of <paramref name="next"/> that it names: the pattern of a matrix product.</summary>
    /// <param name="count">Above every number in the result.</param>
    /// <param name="besides">Lists whose items are added to the result's, list by list.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Lists Then(Lists next, int count, Lists? besides = null)
    {
        int[] ends = new int[Count + 1], seenBy = new int[count];
        var found = new List<int>(items.Length);
        for (int list = 0; list < Count; list++)
        {
            var own = this[list];
            for (int at = besides is null ? 0 : -1; at < own.Length; at++)
            {
                foreach (int item in at < 0 ? besides![list] : next[own[at]])
                {
                    if (seenBy[item] != list + 1)
                        found.Add(item);
                    seenBy[item] = list + 1;
                }
            }

            ends[list + 1] = found.Count;
        }

        return new Lists(ends, CollectionsMarshal.AsSpan(found).ToArray());
    }
}
