namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>Which items each row of a block matrix couples to. A row may name an item twice; its blocks then add up.</summary>
internal sealed class Sparsity(ItemTiling rows, ItemTiling columns, Lists lists)
{
    private Lists? kept = lists;
    private Halo[]? halos;
    private Sparsity? transposed;

    public ItemTiling Rows => rows;

    public ItemTiling Columns => columns;

    public Lists Lists => kept ?? throw new InvalidOperationException("Only the halos of this pattern are left.");

    /// <summary>What each tile of rows needs of an input vector.</summary>
    public Halo[] Halos => halos ??= FindHalos();

    public Sparsity Transposed => transposed ??= new Sparsity(columns, rows, Lists.Transposed(columns.Count));

    public static Sparsity Diagonal(ItemTiling items) =>
        new(items, items, new Lists([.. Enumerable.Range(0, items.Count + 1)], [.. Enumerable.Range(0, items.Count)]));

    /// <summary>The earlier items that a pattern on the same rows names, once each, and then the row's own.</summary>
    public Sparsity LowerHalf(Lists pattern) => new(rows, rows, Lists.Of(rows.Count, (row, items) =>
    {
        int first = items.Count;
        foreach (int item in pattern[row])
        {
            if (item < row && items.IndexOf(item, first) < 0)
                items.Add(item);
        }

        items.Add(row);
    }));

    /// <summary>Frees the lists, which a product does not read.</summary>
    public void KeepOnlyHalos() => (halos, kept) = (Halos, null);

    public int FirstEntry(int tile) => Lists.Starts[rows.First(tile)];

    /// <summary>The columns of all rows of a tile.</summary>
    public ReadOnlySpan<int> EntriesOf(int tile) => Lists.Items.AsSpan(FirstEntry(tile)..FirstEntry(tile + 1));

    private Halo[] FindHalos()
    {
        int[] places = new int[columns.Count];
        return [.. rows.Tiles.Select(tile => new Halo(this, tile.Index, places))];
    }
}
