namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>Which items each row of a block matrix couples to. A row may name an item twice; its blocks then add up.</summary>
internal sealed class Sparsity(ItemTiling rows, ItemTiling columns, Lists lists)
{
    private Lists? kept = lists;
    private Halo[]? halos;
    private bool awaitsHalos;
    private Sparsity? transposed;

    public ItemTiling Rows => rows;

    public ItemTiling Columns => columns;

    public Lists Lists => kept ?? throw new InvalidOperationException("Only the halos of this pattern are left.");

    /// <summary>What each tile of rows needs of an input vector. The caller finds them, unless tasks have done so.</summary>
    public Halo[] Halos => halos ??= FindHalosAlone();

    /// <summary>Whether it is known to be its own transpose, but for the order within the rows.</summary>
    public bool IsSymmetric { get; init; }

    public static Sparsity Diagonal(ItemTiling items)
    {
        int[] numbers = [.. Enumerable.Range(0, items.Count + 1)];
        return new(items, items, new Lists(numbers, numbers[..^1]));
    }

    /// <summary>The same pattern, on other tiles of the same items.</summary>
    public Sparsity On(ItemTiling newRows, ItemTiling newColumns) => newRows == rows && newColumns == columns
        ? this
        : new(newRows, newColumns, Lists) { IsSymmetric = IsSymmetric, transposed = transposed?.On(newColumns, newRows) };

    /// <summary>The pattern of a product with a matrix on the right, and of an addend.</summary>
    public Sparsity Times(SetUpSteps steps, Sparsity right, Sparsity? addend = null) =>
        new(rows, right.Columns, Lists.Joined(steps.FindEach("pattern of a product", rows.Tiles, right.Columns.Count,
            (tile, places) => Lists.Then(right.Lists, rows.First(tile), rows.End(tile), places, addend?.Lists))));

    /// <summary>The earlier items that each row names, once each, and then the row's own.</summary>
    public Sparsity LowerHalf(SetUpSteps steps)
    {
        // In a symmetric pattern the rows show the transpose too, so that no single task need find it.
        Sparsity? upper = null;
        if (IsSymmetric)
            steps.AddSearch("upper half", rows.Tiles, 0, (tile, _) => Half(tile, isLower: false), parts => upper = OfParts(parts));
        var lower = OfParts(steps.FindEach("lower half", rows.Tiles, 0, (tile, _) => Half(tile, isLower: true)));
        lower.transposed = upper;
        return lower;

        Sparsity OfParts(Lists[] parts) => new(rows, rows, Lists.Joined(parts));
    }

    public Sparsity Transposed(SetUpSteps steps) => IsSymmetric
        ? this
        : transposed ??= new Sparsity(columns, rows, steps.Find("transposed pattern", rows.Tiles, () => Lists.Transposed(columns.Count)));

    /// <summary>Has the halos found by the next run of the steps.</summary>
    public void AddHalos(SetUpSteps steps)
    {
        if (halos is null && !awaitsHalos)
            steps.AddSearch("halos", rows.Tiles, columns.Count, (tile, places) => new Halo(this, tile, places), found => halos = found);
        awaitsHalos = true;
    }

    /// <summary>Runs the steps, unless the halos are known.</summary>
    public Halo[] FindHalos(SetUpSteps steps)
    {
        AddHalos(steps);
        if (halos is null)
            steps.Run();
        return Halos;
    }

    /// <summary>Frees the lists, which a product does not read.</summary>
    public void KeepOnlyHalos() => (halos, kept) = (Halos, null);

    public int FirstEntry(int tile) => Lists.Starts[rows.First(tile)];

    /// <summary>The columns of all rows of a tile.</summary>
    public ReadOnlySpan<int> EntriesOf(int tile) => Lists.Items.AsSpan(FirstEntry(tile)..FirstEntry(tile + 1));

    /// <summary>The upper half's rows ascend, as those of any transpose do.</summary>
    private Lists Half(int tile, bool isLower) => Lists.Of(rows.CountIn(tile), (at, items) =>
    {
        int row = rows.First(tile) + at, first = items.Count;
        foreach (int item in Lists[row])
        {
            if (item != row && (item < row) == isLower && !CollectionsMarshal.AsSpan(items)[first..].Contains(item))
                items.Add(item);
        }

        items.Add(row);
        if (!isLower)
            CollectionsMarshal.AsSpan(items)[first..].Sort();
    }, (EntriesOf(tile).Length / 2) + rows.CountIn(tile));

    private Halo[] FindHalosAlone()
    {
        int[] places = new int[columns.Count];
        return [.. rows.Tiles.Select(tile => new Halo(this, tile.Index, places))];
    }
}
