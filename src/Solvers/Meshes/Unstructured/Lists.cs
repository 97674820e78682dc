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
    /// <param name="expected">The items of all lists, if that is roughly known.</param>
    public static Lists Of(int count, Action<int, List<int>> fill, int expected = 0)
    {
        int[] starts = new int[count + 1];
        var items = new List<int>(Math.Max(count, expected));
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

    /// <summary>For each group, its members in ascending order. A member of a negative group is left out.</summary>
    public static Lists Grouped(int[] groupOf, int groups)
    {
        int[] ends = new int[groups + 1];
        foreach (int group in groupOf)
        {
            if (group >= 0)
                ends[group]++;
        }

        for (int group = 0; group < groups; group++)
            ends[group + 1] += ends[group];
        int[] members = new int[ends[^1]];
        for (int member = groupOf.Length - 1; member >= 0; member--)
        {
            if (groupOf[member] >= 0)
                members[--ends[groupOf[member]]] = member;
        }

        return new Lists(ends, members);
    }

    /// <summary>The lists of all parts, one part after another.</summary>
    public static Lists Joined(Lists[] parts)
    {
        int[] starts = new int[parts.Sum(part => part.Count) + 1], items = new int[parts.Sum(part => part.Items.Length)];
        int list = 0;
        foreach (var part in parts)
        {
            int offset = starts[list];
            part.Items.CopyTo(items, offset);
            foreach (int end in part.Starts.AsSpan(1))
                starts[++list] = offset + end;
        }

        return new Lists(starts, items);
    }

    /// <summary>Appends an item, unless it stands at the place <paramref name="first"/> or later.</summary>
    /// <param name="places">Where each item was last appended. A place is checked before it is believed, so none need be cleared.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddOnce(List<int> found, int first, int item, Span<int> places)
    {
        if (places[item] is int place && place >= first && place < found.Count && found[place] == item)
            return;
        places[item] = found.Count;
        found.Add(item);
    }

    /// <summary>For each number below <paramref name="count"/>, the lists that hold it, in ascending order.</summary>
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
    /// <param name="first">The first of the lists that are wanted. They go up to <paramref name="end"/>.</param>
    /// <param name="places">Work space with a number for each item of the result, which may be anything.</param>
    /// <param name="besides">Lists whose items are added to the result's, list by list.</param>
    public Lists Then(Lists next, int first, int end, Span<int> places, Lists? besides = null)
    {
        int[] ends = new int[end - first + 1];
        var found = new List<int>(starts[end] - starts[first]);
        for (int list = first; list < end; list++)
        {
            var own = this[list];
            for (int at = besides is null ? 0 : -1; at < own.Length; at++)
            {
                foreach (int item in at < 0 ? besides![list] : next[own[at]])
                    AddOnce(found, ends[list - first], item, places);
            }

            ends[list - first + 1] = found.Count;
        }

        return new Lists(ends, [.. found]);
    }
}
