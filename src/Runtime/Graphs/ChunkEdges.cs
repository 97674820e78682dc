namespace TaskSolver.Runtime.Graphs;

/// <summary>What the tasks of one chunk of a list depend on, while their graph is compiled.</summary>
/// <param name="Inputs">For each task, the numbers of those that it must follow, latest first.</param>
internal sealed record ChunkEdges(Adjacency Inputs)
{
    /// <summary>The data that the tasks get by messages, in the order of the tasks. Null if there is none.</summary>
    public List<ForeignInput>? Foreign { get; set; }

    /// <summary>False if a search for implied edges would find none.</summary>
    public bool NeedsSearch { get; set; }

    /// <summary>For each edge of <see cref="Inputs"/>, whether others imply it. Null if none is implied.</summary>
    public bool[]? IsImplied { get; set; }

    /// <summary>One task's part of <see cref="Foreign"/>.</summary>
    /// <param name="cursor">Starts at 0, and serves tasks in ascending order.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<ForeignInput> ForeignOf(int task, ref int cursor)
    {
        var all = CollectionsMarshal.AsSpan(Foreign);
        while (cursor < all.Length && all[cursor].Task < task)
            cursor++;
        int first = cursor;
        while (cursor < all.Length && all[cursor].Task == task)
            cursor++;
        return all[first..cursor];
    }
}

/// <summary>A task's data whose writer is in another subdomain.</summary>
internal readonly record struct ForeignInput(int Task, int Writer, int Resource);
