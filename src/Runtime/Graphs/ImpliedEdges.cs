namespace TaskSolver.Runtime.Graphs;

/// <summary>Finds the edges of one chunk that other edges imply. It only reads the other chunks, so many can search at once.</summary>
/// <param name="marks">Zeros, which become the ancestors that it has met. One that is overwritten only leaves an edge in place.</param>
internal readonly ref struct ImpliedEdges(ChunkEdges[] chunks, Span<long> marks)
{
    // An edge that other edges imply only costs time, so the search for such edges may stop early.
    private const int SearchBudget = 48;
    private const int MarkBits = 10;

    private readonly Span<long> marks = marks;

    /// <summary>False if all that these inputs wait for lies before the earliest of them, as it mostly does.</summary>
    /// <param name="latestInputs">For each task, the latest that it waits for, or -1.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool MayBeAmong(ReadOnlySpan<int> inputs, int[] latestInputs)
    {
        for (int at = 0; at < inputs.Length - 1; at++)
        {
            if (latestInputs[inputs[at]] >= inputs[^1])
                return true;
        }

        return false;
    }

    /// <inheritdoc cref="MayBeAmong" path="/param"/>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Mark(ChunkEdges[] chunks, int chunk, int[] latestInputs)
    {
        var edges = chunks[chunk];
        var search = new ImpliedEdges(chunks, stackalloc long[1 << MarkBits]);
        Span<int> ancestors = stackalloc int[SearchBudget + 1];
        for (int place = 0, cursor = 0; place < edges.Inputs.Count; place++)
        {
            int task = (chunk << TaskList.ChunkBits) + place;
            var inputs = edges.Inputs[place];
            if (!MayBeAmong(inputs, latestInputs))
                continue;

            // An edge that carries data to another subdomain stays: its message is what brings the data.
            var foreign = edges.ForeignOf(task, ref cursor);
            for (int at = 0, budget = SearchBudget; at < inputs.Length; at++)
            {
                if (search.MarkOf(inputs[at]) == Pair(task, inputs[at]) && !IsWriter(inputs[at], foreign))
                    (edges.IsImplied ??= new bool[edges.Inputs.StartOf(edges.Inputs.Count)])[edges.Inputs.StartOf(place) + at] = true;
                else if (at < inputs.Length - 1)
                    budget = search.MarkAncestors(task, inputs[at], inputs[^1], budget, ancestors);
            }
        }
    }

    private static long Pair(int task, int ancestor) => ((long)task << 32) | (uint)ancestor;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsWriter(int task, ReadOnlySpan<ForeignInput> foreign)
    {
        foreach (var input in foreign)
        {
            if (input.Writer == task)
                return true;
        }

        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadOnlySpan<int> InputsOf(int task) => chunks[task >> TaskList.ChunkBits].Inputs[task & (TaskList.ChunkSize - 1)];

    /// <summary>The tasks of one tile often lie a power of two apart, so the high bits are mixed in.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref long MarkOf(int task) => ref marks[(task + (397 * (task >> MarkBits))) & ((1 << MarkBits) - 1)];

    /// <summary>Searches breadth first from one input of a task, back to the earliest, and gives what is left of the budget.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int MarkAncestors(int task, int input, int earliest, int budget, Span<int> ancestors)
    {
        ancestors[0] = input;
        for (int next = 0, end = 1; next < end && budget > 0; next++)
        {
            foreach (int earlier in InputsOf(ancestors[next]))
            {
                if (earlier < earliest || --budget < 0)
                    break;
                ref long mark = ref MarkOf(earlier);
                if (mark != Pair(task, earlier))
                    (mark, ancestors[end++]) = (Pair(task, earlier), earlier);
            }
        }

        return budget;
    }
}
