using System.Numerics;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>The tables of the transfers between two grids: the sum of the children's residuals, and linear prolongation.</summary>
/// <remarks>
/// After a sweep, a column has no residual unless a neighbour has a later colour. Before one, the first colour's values do not matter.
/// So the transfers leave out those columns, which is half of them on a chessboard. In a symmetric cycle the children take their
/// parent's correction as it is, which is the transpose of the sum.
/// </remarks>
internal sealed class ColumnTransfers<T>
    where T : unmanaged, INumber<T>
{
    /// <summary>In the prolongation to one column.</summary>
    private const int MostTerms = 4;

    private readonly ColumnSpace fine, coarse;
    private readonly bool isSymmetric;

    /// <summary>For each fine tile, the coarse cell of each family, and the coarse tiles that hold its columns' parents.</summary>
    private readonly int[][] parents, homes;

    /// <summary>For each coarse tile, the fine tiles that hold its children.</summary>
    private Lists childTiles = null!;

    /// <summary>The tables are complete once the builder has run.</summary>
    /// <param name="firstProlonged">The first colour that the prolongation changes, unless the cycle is symmetric.</param>
    public ColumnTransfers(TableBuilder tables, ColumnSpace fine, ColumnSpace coarse, bool isSymmetric, int firstProlonged = 1)
    {
        (this.fine, this.coarse, this.isSymmetric) = (fine, coarse, isSymmetric);
        int count = fine.Tiles.Count;
        (parents, homes, Families) = (new int[count][], new int[count][], new ColumnLists[count]);
        (Prolongations, Restrictions) = (new ColumnMixture<T>[count], new ColumnMixture<T>[coarse.Tiles.Count]);
        Prolonged = isSymmetric ? ..(fine.Colours - 1) : firstProlonged..fine.Colours;
        tables.Add(new(count, FindFamilies), new(1, _ => FindChildTiles()), new(coarse.Tiles.Count, FindRestriction));
    }

    /// <summary>For each fine tile its families: the children of one coarse cell that lie in the tile and have a residual.</summary>
    public ColumnLists[] Families { get; }

    /// <summary>For each coarse tile, from the families' sums.</summary>
    public ColumnMixture<T>[] Restrictions { get; }

    /// <summary>For each fine tile. The tiles of the parents are read whole, and others through their rims.</summary>
    public ColumnMixture<T>[] Prolongations { get; }

    /// <summary>The colours that the prolongation changes.</summary>
    public Range Prolonged { get; }

    /// <summary>Each number that is not negative, once. The given array is used up.</summary>
    private static int[] Ascending(int[] numbers)
    {
        Array.Sort(numbers);
        int count = 0;
        foreach (int number in numbers)
        {
            if (number > (count == 0 ? -1 : numbers[count - 1]))
                numbers[count++] = number;
        }

        return numbers[..count];
    }

    private void FindFamilies(int tile)
    {
        int[] cells = fine[fine.Tiles[tile]].Cells, parentOf = Array.ConvertAll(cells, fine.Grid.Parent);
        homes[tile] = Ascending(Array.ConvertAll(parentOf, parent => coarse.PlaceOf(parent).Tile));
        Prolongations[tile] = Interpolation(tile, cells, parentOf);
        for (int column = 0; column < cells.Length; column++)
            parentOf[column] = fine.HasLaterNeighbour(cells[column]) ? parentOf[column] : -1;
        int[] own = parents[tile] = Ascending([.. parentOf]);
        var members = Lists.Singles(cells.Length, column => Array.BinarySearch(own, parentOf[column])).Transposed(own.Length);
        Families[tile] = new ColumnLists(members.Starts, members.Items);
    }

    private void FindChildTiles() =>
        childTiles = Lists.Of(homes.Length, (tile, found) => found.AddRange(homes[tile])).Transposed(coarse.Tiles.Count);

    private void FindRestriction(int tile)
    {
        List<ColumnTerm> terms = [];
        foreach (int child in childTiles[tile])
        {
            for (int family = 0; family < parents[child].Length; family++)
            {
                if (coarse.PlaceOf(parents[child][family]) is var parent && parent.Tile == tile)
                    terms.Add(new(parent.Position, new(ColumnPlace.Whole, child, family), 1));
            }
        }

        terms.Sort((one, other) => one.Target != other.Target ? one.Target - other.Target : one.Source.Key.CompareTo(other.Source.Key));
        Restrictions[tile] = new(coarse[coarse.Tiles[tile]].Count, terms);
    }

    private ColumnMixture<T> Interpolation(int tile, int[] cells, int[] parentOf)
    {
        double[] weights = new double[fine.Grid.Sides];
        int[] starts = fine[fine.Tiles[tile]].Starts;
        int first = starts[Prolonged.Start.Value], end = starts[Prolonged.End.Value];
        List<ColumnTerm> terms = new((end - first) * (isSymmetric ? 1 : MostTerms));
        for (int column = first; column < end; column++)
        {
            if (!isSymmetric)
                fine.Grid.Interpolation(cells[column], weights);
            terms.Add(new(column, coarse.PlaceOf(parentOf[column]), 1 - weights.Sum()));
            for (int side = 0; side < weights.Length; side++)
            {
                if (weights[side] != 0)
                    terms.Add(new(column, PlaceOf(coarse.Grid.Neighbour(parentOf[column], side)), weights[side]));
            }
        }

        return new(cells.Length, terms);

        ColumnPlace PlaceOf(int cell) => homes[tile].Contains(coarse.PlaceOf(cell).Tile) ? coarse.PlaceOf(cell) : coarse.RimPlaceOf(cell);
    }
}

/// <summary>A column from elsewhere, and its weight in a tile's column.</summary>
internal readonly record struct ColumnTerm(int Target, ColumnPlace Source, double Weight);

/// <summary>Each column of a tile as a weighted sum of columns from elsewhere.</summary>
internal sealed class ColumnMixture<T>
    where T : unmanaged, INumber<T>
{
    /// <param name="terms">In the order of their targets. Those of one target are added in the order given.</param>
    public ColumnMixture(int columns, List<ColumnTerm> terms)
    {
        var places = new ColumnPlace[terms.Count];
        for (int at = 0; at < places.Length; at++)
            places[at] = terms[at].Source;
        Sources = new ColumnList(places);
        (Terms, Weights) = (new(new int[columns + 1], new int[terms.Count + 1]), new T[terms.Count + 1]);
        for (int column = 0, at = 0; column < columns; Terms.Starts[++column] = at)
        {
            for (; at < terms.Count && terms[at].Target == column; at++)
                (Terms.Members[at], Weights[at]) = (Sources.IndexOf(terms[at].Source), T.CreateTruncating(terms[at].Weight));
        }
    }

    public ColumnList Sources { get; }

    public ColumnLists Terms { get; }

    public T[] Weights { get; }
}
