namespace TaskSolver.Solvers.Helmholtz;

/// <summary>As <see cref="Dissection"/>, for the inner vertices of a regular level, whose best cuts need no search.</summary>
/// <remarks>Cells and vertices count with x fastest. A box is its lowest vertex and its cells along each axis.</remarks>
internal sealed class BoxDissection
{
    /// <summary>The dissection stops at fronts with no more cells than a cube of this side.</summary>
    private const int LeafSide = 4;

    private readonly int dimension, side, mostLeafCells;
    private readonly int[] cells, buffer;

    /// <param name="side">The cells along each axis.</param>
    public BoxDissection(int dimension, int side)
    {
        (this.dimension, this.side, mostLeafCells) = (dimension, side, (int)Math.Pow(LeafSide, dimension));
        (cells, Places) = (new int[(int)Math.Pow(side, dimension)], new int[(int)Math.Pow(side + 1, dimension)]);
        buffer = new int[Places.Length];
        Places.AsSpan().Fill(-1);
        Span<int> sides = stackalloc int[dimension];
        sides.Fill(side);
        Root = Split(0, 0, sides, 0, 0);
    }

    /// <summary>The place of each vertex in the order of elimination, or -1 on the boundary.</summary>
    public int[] Places { get; }

    public Front Root { get; }

    /// <summary>Lists the points of a box in a lattice with so many points along each axis, and returns their number.</summary>
    /// <param name="more">The box has so many more points along each axis than <paramref name="sides"/> says.</param>
    public static int ListBox(int lowest, ReadOnlySpan<int> sides, int more, int lattice, Span<int> points)
    {
        int count = 1, stride = 1;
        foreach (int length in sides)
        {
            if (length + more == 0)
                return 0;
        }

        points[0] = lowest;
        foreach (int length in sides)
        {
            for (int at = count; at < count * (length + more); at++)
                points[at] = points[at - count] + stride;
            (count, stride) = (count * (length + more), stride * lattice);
        }

        return count;
    }

    /// <param name="firstCell">Where its cells begin in the list of all.</param>
    /// <param name="first">The first place of the vertices inside it.</param>
    private Front Split(int lowestVertex, int lowestCell, ReadOnlySpan<int> sides, int firstCell, int first)
    {
        int volume = 1, end = 1, inner = lowestVertex, axis = 0, vertexStep = 1, cellStep = 1;
        for (int other = 0, vertexStride = 1, cellStride = 1; other < dimension; other++, vertexStride *= side + 1, cellStride *= side)
        {
            (volume, end, inner) = (volume * sides[other], end * (sides[other] - 1), inner + vertexStride);
            if (sides[other] >= sides[axis])
                (axis, vertexStep, cellStep) = (other, vertexStride, cellStride);
        }

        end += first;
        var own = new ArraySegment<int>(cells, firstCell, volume);
        if (volume <= mostLeafCells)
        {
            Place(inner, sides, end);
            ListBox(lowestCell, sides, 0, side, own);
            return new Front(own, first, end, BoundaryOf(lowestVertex, sides, end), []);
        }

        int cut = sides[axis] / 2;
        Span<int> part = stackalloc int[dimension];
        sides.CopyTo(part);
        part[axis] = 2;
        int firstPivot = Place(inner + ((cut - 1) * vertexStep), part, end);
        part[axis] = cut;
        var lower = Split(lowestVertex, lowestCell, part, firstCell, first);
        part[axis] = sides[axis] - cut;
        var upper = Split(lowestVertex + (cut * vertexStep), lowestCell + (cut * cellStep), part, firstCell + lower.Cells.Count, lower.End);
        return new Front(own, firstPivot, end, Merge(lower.Boundary, upper.Boundary, end), [lower, upper]);
    }

    /// <summary>Gives the places before <paramref name="end"/> to the vertices inside a box, and returns the first.</summary>
    private int Place(int inner, ReadOnlySpan<int> sides, int end)
    {
        int count = ListBox(inner, sides, -1, side + 1, buffer);
        for (int at = 0; at < count; at++)
            Places[buffer[at]] = end - count + at;
        return end - count;
    }

    private int[] BoundaryOf(int lowest, ReadOnlySpan<int> sides, int end)
    {
        int count = 0;
        foreach (int vertex in buffer.AsSpan(0, ListBox(lowest, sides, 1, side + 1, buffer)))
        {
            if (Places[vertex] >= end)
                buffer[count++] = Places[vertex];
        }

        Array.Sort(buffer, 0, count);
        return buffer[..count];
    }

    /// <summary>The places from <paramref name="end"/> on that are in either of two ascending lists.</summary>
    private int[] Merge(int[] one, int[] other, int end)
    {
        int count = 0;
        for (int left = 0, right = 0; left < one.Length || right < other.Length;)
        {
            int first = left < one.Length ? one[left] : int.MaxValue, second = right < other.Length ? other[right] : int.MaxValue;
            (left, right) = (left + (first <= second ? 1 : 0), right + (second <= first ? 1 : 0));
            if (Math.Min(first, second) >= end)
                buffer[count++] = Math.Min(first, second);
        }

        return buffer[..count];
    }
}
