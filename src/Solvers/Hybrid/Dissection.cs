using System.Runtime.CompilerServices;

namespace TaskSolver.Solvers;

/// <summary>A union of cells. It eliminates the items between its two halves or, if it has none, all that lie within it.</summary>
/// <param name="First">The place of the first of those in the order of elimination.</param>
/// <param name="Boundary">The places of the items between it and other cells, ascending.</param>
internal sealed record Front(int Cells, int First, int End, int[] Boundary, Front[] Halves)
{
    public int Pivots => End - First;

    public int Items => Pivots + Boundary.Length;

    /// <summary>Itself and all below it, in the order of elimination.</summary>
    public List<Front> Subtree()
    {
        List<Front> fronts = [];
        Add(this);
        return fronts;

        void Add(Front front)
        {
            Array.ForEach(front.Halves, Add);
            fronts.Add(front);
        }
    }
}

/// <summary>Nested dissection: halves the cells again and again, each time across the axis where that cuts the fewest items.</summary>
internal sealed class Dissection
{
    private const int MostLeafCells = 4;

    /// <summary>The least share of the cells that a half gets.</summary>
    private const double LeastShare = 0.3;

    private readonly TraceSpace space;

    /// <summary>For each axis, the cells by their centres. Each union's cells are one range in all of them.</summary>
    private readonly int[][] sorted;
    private readonly int[] ranks, counts, buffer;

    public Dissection(TraceSpace space)
    {
        this.space = space;
        var (skeleton, cells) = (space.Skeleton, space.Cells.Count);
        Point[] centres = [.. Enumerable.Range(0, cells).Select(cell => skeleton.MapOf(cell).Centre)];
        sorted = [.. Enumerable.Range(0, skeleton.Dimension)
            .Select(axis => Enumerable.Range(0, cells).OrderBy(cell => centres[cell][axis]).ToArray())];
        (ranks, counts, buffer) = (new int[cells], new int[cells + 1], new int[Math.Max(cells, space.Items.Count)]);
        (Order, Places) = ([.. Enumerable.Range(0, space.Items.Count)], new int[space.Items.Count]);
        Root = Split(0, cells, 0, Order.Length);
    }

    /// <summary>The items, in the order of elimination.</summary>
    public int[] Order { get; }

    /// <summary>The place of each item in that order.</summary>
    public int[] Places { get; }

    public Front Root { get; }

    /// <summary>For a range of the sorted cells, and the range of the order that holds the items within them.</summary>
    private Front Split(int firstCell, int endCell, int firstItem, int endItem)
    {
        int cells = endCell - firstCell, leftEnd = firstItem, rightEnd = firstItem, middle = 0;
        if (cells > MostLeafCells)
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
        Front[] halves = cells > MostLeafCells
            ? [Split(firstCell, middle, firstItem, leftEnd), Split(middle, endCell, leftEnd, rightEnd)]
            : [];
        var touched = halves.Length > 0
            ? halves.SelectMany(half => half.Boundary)
            : sorted[0][firstCell..endCell].SelectMany(cell => space.ItemsOfCells.Lists[cell].ToArray()).Select(item => Places[item]);
        int[] boundary = [.. touched.Where(place => place >= endItem)];
        Array.Sort(boundary);
        return new Front(cells, rightEnd, endItem, boundary, halves);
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

    private (int Low, int High) RanksOf(int item)
    {
        var (first, second) = space.CellsOf(item);
        int one = ranks[first], other = second < 0 ? one : ranks[second];
        return (Math.Min(one, other), Math.Max(one, other));
    }

    /// <summary>Keeps the order within both parts, and gives the length of the first.</summary>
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
