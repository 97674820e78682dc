namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>Nested dissection: halves the cells again and again, each time across the axis where that cuts the fewest items.</summary>
/// <remarks>Items are the facets or vertices that carry unknowns. An item's place is its number in the order of elimination.</remarks>
internal sealed class Dissection
{
    /// <summary>The least share of the cells that a half gets.</summary>
    private const double LeastShare = 0.3;

    private readonly Lists itemsOfCells, cellsOfItems;
    private readonly int mostLeafCells;

    /// <summary>For each axis, the cells by their centres. Each front's cells are one range in all of them.</summary>
    private readonly int[][] sorted;
    private readonly int[] ranks, counts, buffer;

    /// <param name="centre">The coordinate of a cell's centre along an axis.</param>
    public Dissection(Lists itemsOfCells, int items, int dimension, Func<int, int, double> centre, int mostLeafCells)
    {
        int cells = itemsOfCells.Count;
        (this.itemsOfCells, cellsOfItems, this.mostLeafCells) = (itemsOfCells, itemsOfCells.Transposed(items), mostLeafCells);
        sorted = [.. Enumerable.Range(0, dimension)
            .Select(axis => Enumerable.Range(0, cells).OrderBy(cell => centre(cell, axis)).ToArray())];
        (ranks, counts, buffer) = (new int[cells], new int[cells + 1], new int[Math.Max(cells, items)]);
        (Order, Places) = ([.. Enumerable.Range(0, items)], new int[items]);
        Root = Split(0, cells, 0, items);
    }

    /// <summary>The items, in the order of elimination.</summary>
    public int[] Order { get; }

    /// <summary>The place of each item in that order.</summary>
    public int[] Places { get; }

    public Front Root { get; }

    /// <summary>Builds the front of a range of the sorted cells. The range of items holds those that no other cell touches.</summary>
    private Front Split(int firstCell, int endCell, int firstItem, int endItem)
    {
        int cells = endCell - firstCell, leftEnd = firstItem, rightEnd = firstItem, middle = 0;
        if (cells > mostLeafCells)
        {
            (int axis, middle, _) = Enumerable.Range(0, sorted.Length)
                .Select(axis => BestCut(axis, firstCell, endCell, Order.AsSpan(firstItem..endItem))).MinBy(cut => cut.Cost);
            Rank(axis, firstCell, endCell);
            foreach (int[] along in sorted)
                MoveToStart(along.AsSpan(firstCell..endCell), cell => ranks[cell] < middle);
            leftEnd += MoveToStart(Order.AsSpan(firstItem..endItem), item => RanksOf(item).High < middle);
            rightEnd = leftEnd + MoveToStart(Order.AsSpan(leftEnd..endItem), item => RanksOf(item).Low >= middle);
        }

        for (int place = rightEnd; place < endItem; place++)
            Places[Order[place]] = place;
        Front[] halves = cells > mostLeafCells
            ? [Split(firstCell, middle, firstItem, leftEnd), Split(middle, endCell, leftEnd, rightEnd)]
            : [];
        var own = new ArraySegment<int>(sorted[0], firstCell, cells);
        return new Front(own, rightEnd, endItem, BoundaryOf(own, halves, endItem), halves);
    }

    /// <summary>The places from <paramref name="end"/> on that the cells touch, once each and ascending.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int[] BoundaryOf(ReadOnlySpan<int> cells, Front[] halves, int end)
    {
        List<int> touched = halves.Length > 0 ? [.. halves[0].Boundary, .. halves[1].Boundary] : [];
        foreach (int cell in halves.Length > 0 ? [] : cells)
        {
            foreach (int item in itemsOfCells[cell])
                touched.Add(Places[item]);
        }

        touched.Sort();
        int count = 0;
        foreach (int place in touched)
        {
            if (place >= end && (count == 0 || place != buffer[count - 1]))
                buffer[count++] = place;
        }

        return buffer[..count];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (int Axis, int Middle, double Cost) BestCut(int axis, int first, int end, ReadOnlySpan<int> items)
    {
        Rank(axis, first, end);
        counts.AsSpan(first..(end + 1)).Clear();
        foreach (int item in items)
        {
            var (low, high) = RanksOf(item);
            counts[low + 1]++;
            counts[high + 1]--;
        }

        (int Axis, int Middle, double Cost) best = (axis, 0, double.PositiveInfinity);
        for (int middle = first + 1, cut = 0; middle < end; middle++)
        {
            cut += counts[middle];
            double share = (double)(middle - first) / (end - first), cost = (cut + 1) / (share * (1 - share));
            if (share is >= LeastShare and <= 1 - LeastShare && cost < best.Cost)
                best = (axis, middle, cost);
        }

        return best;
    }

    private void Rank(int axis, int first, int end)
    {
        for (int rank = first; rank < end; rank++)
            ranks[sorted[axis][rank]] = rank;
    }

    /// <summary>The lowest and the highest rank of the cells that touch an item.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining | MethodImplOptions.AggressiveOptimization)]
    private (int Low, int High) RanksOf(int item)
    {
        int low = int.MaxValue, high = 0;
        foreach (int cell in cellsOfItems[item])
            (low, high) = (Math.Min(low, ranks[cell]), Math.Max(high, ranks[cell]));
        return (low, high);
    }

    /// <summary>Moves the chosen numbers to the start and counts them. Both parts keep their order.</summary>
    private int MoveToStart(Span<int> numbers, Func<int, bool> isChosen)
    {
        int chosen = 0, others = 0;
        foreach (int number in numbers)
        {
            if (isChosen(number))
                numbers[chosen++] = number;
            else
                buffer[others++] = number;
        }

        buffer.AsSpan(0, others).CopyTo(numbers[chosen..]);
        return chosen;
    }
}
