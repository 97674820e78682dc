namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>
/// The items that one tile's rows read. A task copies them side by side into its work space, and writes only its own rows.
/// </summary>
internal sealed unsafe class Halo
{
    private readonly Source[] sources;

    /// <summary>The source with the longest run of items, which a device reads where it lies. −1 if none has a run.</summary>
    private readonly int longestRun = -1;

    /// <param name="places">Work space with a number for each item, which may be anything.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Halo(Sparsity sparsity, int tile, Span<int> places)
    {
        var entries = sparsity.EntriesOf(tile);
        var (rows, columns) = (sparsity.Rows, sparsity.Columns);
        List<int> needed = [];
        foreach (int item in entries)
            Lists.AddOnce(needed, 0, item, places);

        needed.Sort();
        List<Source> found = [];
        for (int first = 0, end = 0; first < needed.Count; first = end)
        {
            int source = columns.TileOf(needed[first]), offset = columns.First(source);
            while (end < needed.Count && needed[end] < columns.End(source))
                end++;

            // One copy of a whole run is faster than many of single items.
            int span = needed[end - 1] - needed[first] + 1;
            bool isRun = span <= 2 * (end - first);
            int[] items = isRun ? [.. Enumerable.Range(needed[first] - offset, span)] : new int[end - first];
            for (int at = first; at < end; at++)
            {
                int place = isRun ? needed[at] - needed[first] : at - first;
                (places[needed[at]], items[place]) = (Count + place, needed[at] - offset);
            }

            Own = source == tile && rows == columns ? Count : Own;
            if (isRun && (longestRun < 0 || items.Length > found[longestRun].Items.Length))
                longestRun = found.Count;
            found.Add(new Source(source, items, Count));
            Count += items.Length;
        }

        sources = [.. found];
        (Columns, Starts) = (new IndexTable(entries.Length), new IndexTable(rows.CountIn(tile) + 1));
        for (int entry = 0; entry < entries.Length; entry++)
            Columns.Start[entry] = places[entries[entry]];
        var starts = sparsity.Lists.Starts.AsSpan(rows.First(tile), Starts.Length);
        for (int row = 0; row < starts.Length; row++)
            Starts.Start[row] = starts[row] - starts[0];
    }

    public int Count { get; }

    /// <summary>In a square matrix with a diagonal, the place among the copies where the tile's own items start.</summary>
    public int Own { get; }

    /// <summary>For each entry of the tile, the place of its item among the copies.</summary>
    public IndexTable Columns { get; }

    public IndexTable Starts { get; }

    public IEnumerable<int> Tiles => sources.Select(source => source.Tile);

    /// <summary>The blocks of a vector, or of a matrix's rows, that hold the items.</summary>
    public Block[] BlocksOf(Field<double> field)
    {
        var blocks = new Block[sources.Length];
        for (int at = 0; at < blocks.Length; at++)
            blocks[at] = field[sources[at].Tile];
        return blocks;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double* Gather(TaskContext task, Field<double> vector, int size)
    {
        double* copies = task.Temporary<double>((long)Count * size), next = copies;

        // Short loops first, so that their waits for memory overlap.
        nint* origins = task.Temporary<nint>(sources.Length);
        for (int at = 0; at < sources.Length; at++)
            origins[at] = (nint)task.In(vector[sources[at].Tile]);
        for (int at = 0; at < sources.Length; at++)
        {
            int[] items = sources[at].Items;
            foreach (int item in items.AsSpan(0, IsRun(items) ? 1 : items.Length))
                Simd.Prefetch<double, double>((double*)origins[at] + (item * size), 0);
        }

        for (int at = 0; at < sources.Length; at++)
        {
            int[] items = sources[at].Items;
            double* values = (double*)origins[at];
            if (IsRun(items))
            {
                new Span<double>(values + (items[0] * size), items.Length * size).CopyTo(new Span<double>(next, items.Length * size));
                next += items.Length * size;
                continue;
            }

            foreach (int item in items)
            {
                for (int value = 0; value < size; value++)
                    *next++ = values[(item * size) + value];
            }
        }

        return copies;
    }

    /// <summary>Takes one launch for all tiles of a sweep, or none if each reads a single run.</summary>
    public GatheredItems Gather(DeviceTask task, Field<double> vector, int size)
    {
        var copies = task.Scratch<double>(Count * size);
        for (int at = 0; at < sources.Length; at++)
        {
            var (tile, items, place) = sources[at];
            if (at != longestRun)
            {
                task.LaunchBeside(new GatherItems(task.Read(vector[tile]), task.Constant(items), copies + (place * size), new(size)),
                    items.Length * size);
            }
        }

        if (longestRun < 0)
            return new(copies, copies, 0, 0, size);
        var run = sources[longestRun];
        var origin = task.Read(vector[run.Tile]) + ((run.Items[0] - run.Place) * size);
        return new(origin, copies, run.Place, run.Place + run.Items.Length - 1, size);
    }

    private static bool IsRun(int[] items) => items[^1] - items[0] == items.Length - 1;

    /// <summary>Some items of a tile, counted from its first, and the place among the copies where they start.</summary>
    private readonly record struct Source(int Tile, int[] Items, int Place);
}
