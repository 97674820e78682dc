namespace TaskSolver.Solvers.Atmosphere;

/// <summary>One panel of the gnomonic cubed sphere, or all six. Cell (i, j) of a panel has the number (panel·m + i)·m + j.</summary>
/// <remarks>Any m can be coarsened: a coarser grid's lines are those of the finer one that lie nearest to an even spacing.</remarks>
internal sealed class GnomonicGrid : ShellGrid
{
    private static readonly Point AlongX = new(1, 0, 0), AlongY = new(0, 1, 0), AlongZ = new(0, 0, 1);

    /// <summary>A panel's axes for i and j, which are right-handed about its centre.</summary>
    private static readonly (Point I, Point J, Point Centre)[] Frames = Array.ConvertAll(
        [(AlongX, AlongY), (AlongY, AlongZ), (AlongZ, AlongX), (AlongY, AlongX), (AlongZ, AlongY), (AlongX, AlongZ)],
        ((Point I, Point J) axes) => (axes.I, axes.J, axes.I.Cross(axes.J)));

    private readonly int panels, size;

    /// <summary>The grid lines, as their numbers on the finest grid. They are symmetric, so that panels fit together.</summary>
    private readonly int[] lines;

    /// <summary>The same lines, from −1 to 1.</summary>
    private readonly double[] coordinates;

    /// <summary>For each index along an axis, that of the parent.</summary>
    private readonly int[] parents;
    private readonly GnomonicGrid? coarser;

    public GnomonicGrid(int panels, int cells)
        : this(panels, [.. Enumerable.Range(0, cells + 1)])
    {
    }

    private GnomonicGrid(int panels, int[] lines)
    {
        (this.panels, this.lines, size) = (panels, lines, lines.Length - 1);
        coordinates = Array.ConvertAll(lines, line => ((2.0 * line) - lines[^1]) / lines[^1]);
        coarser = size == 1 ? null : new GnomonicGrid(panels, Coarsen());
        parents = coarser is null
            ? []
            : [.. lines[..^1].Select(line => Array.BinarySearch(coarser.lines, line)).Select(found => found < 0 ? ~found - 1 : found)];
    }

    public override int Count => panels * size * size;

    public override int Sides => 4;

    public override double TotalArea => panels * 4 * Math.PI / 6;

    public override int[] Shape => panels == 1 ? [size, size] : [panels, size, size];

    public override ShellGrid? Coarser => coarser;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override int Neighbour(int cell, int side)
    {
        var (panel, i, j) = Split(cell);
        int alongI = side == 1 ? 1 : side == 3 ? -1 : 0, alongJ = side == 2 ? 1 : side == 0 ? -1 : 0;
        if ((uint)(i + alongI) < size && (uint)(j + alongJ) < size)
            return cell + (alongI * size) + alongJ;
        if (panels == 1)
            return -1;

        // On a cube of side 2m the centres have whole coordinates, and the way round the edge is one step out and one down.
        var frame = Frames[panel];
        var outwards = (alongI * frame.I) + (alongJ * frame.J);
        var centre = (((2 * i) + 1 - size) * frame.I) + (((2 * j) + 1 - size) * frame.J) + ((size - 1) * frame.Centre) + outwards;
        int next = 0;
        while (Frames[next].Centre.Dot(outwards) < 1)
            next++;
        return Join(next, ((int)centre.Dot(Frames[next].I) + size - 1) / 2, ((int)centre.Dot(Frames[next].J) + size - 1) / 2);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Corners(int cell, Span<Point> corners)
    {
        var (panel, i, j) = Split(cell);
        for (int corner = 0; corner < 4; corner++)
            corners[corner] = Project(panel, Line(i + (corner is 1 or 2 ? 1 : 0)), Line(j + (corner / 2)));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override Point Centre(int cell)
    {
        var (panel, i, j) = Split(cell);
        return Project(panel, Middle(i), Middle(j));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double Area(int cell)
    {
        var (_, i, j) = Split(cell);
        return Swept(i + 1, j + 1) - Swept(i, j + 1) - (Swept(i + 1, j) - Swept(i, j));

        double Swept(int first, int second) =>
            Math.Atan(Line(first) * Line(second) / Math.Sqrt(1 + (Line(first) * Line(first)) + (Line(second) * Line(second))));
    }

    public override int CellAt(Point place)
    {
        int panel = 0;
        for (int other = 1; other < panels; other++)
            panel = Frames[other].Centre.Dot(place) > Frames[panel].Centre.Dot(place) ? other : panel;
        double depth = Frames[panel].Centre.Dot(place), x = Frames[panel].I.Dot(place) / depth, y = Frames[panel].J.Dot(place) / depth;
        return depth > 0 && Math.Max(Math.Abs(x), Math.Abs(y)) <= 1 + 1e-12 ? Join(panel, IndexAt(x), IndexAt(y)) : -1;

        int IndexAt(double coordinate)
        {
            int index = 0;
            for (int step = 1 << int.Log2(size); step > 0; step /= 2)
                index += index + step < size && Line(index + step) <= coordinate ? step : 0;
            return index;
        }
    }

    public override double Conductance(Point from, Point to, Point centre, Point other) =>
        from.AngleTo(to) / centre.AngleTo(other);

    /// <summary>A chessboard. Three cells meet at a corner of the cube, so some along its edges need further colours.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override byte[] Colour()
    {
        byte[] colours = new byte[Count];
        for (int row = 0; row < panels * size; row++)
        {
            for (int j = 1 - (row % size % 2); j < size; j += 2)
                colours[(row * size) + j] = 1;
        }

        // Only cells on a panel's boundary can clash.
        for (int row = 0; row < panels * size && panels > 1; row++)
        {
            int step = row % size == 0 || row % size == size - 1 ? 1 : size - 1;
            for (int j = 0; j < size; j += step)
                Mend((row * size) + j);
        }

        return colours;

        void Mend(int cell)
        {
            int taken = 0;
            for (int side = 0; side < 4; side++)
                taken |= 1 << colours[Neighbour(cell, side)];
            if ((taken & (1 << colours[cell])) != 0)
                colours[cell] = (byte)int.TrailingZeroCount(~taken);
        }
    }

    public override IEnumerable<CellRuns> Partition(int most) => most >= Count
        ? [new(0, Count, 1, 0)]
        : Enumerable.Range(0, panels).SelectMany(panel => Bisect(Join(panel, 0, 0), size, size, most));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override int Parent(int cell)
    {
        var (panel, i, j) = Split(cell);
        return coarser!.Join(panel, parents[i], parents[j]);
    }

    /// <summary>Linear along each axis, between the parent and its nearer neighbour. At the boundary the slope is zero.</summary>
    public override void Interpolation(int cell, Span<double> weights)
    {
        var (_, i, j) = Split(cell);
        (weights[3], weights[1]) = Along(i);
        (weights[0], weights[2]) = Along(j);

        (double Lower, double Upper) Along(int index)
        {
            int parent = parents[index];
            double offset = Middle(index) - coarser!.Middle(parent);
            int other = parent + Math.Sign(offset);
            double weight = other == parent ? 0
                : (uint)other < coarser.size ? offset / (coarser.Middle(other) - coarser.Middle(parent))
                : panels == 1 ? 0
                : Math.Abs(offset) / (coarser.Line(parent + 1) - coarser.Line(parent));
            return offset < 0 ? (weight, 0) : (0, weight);
        }
    }

    public override CellRuns DescendantsOf(int cell)
    {
        var (panel, i, j) = Split(cell);
        int finest = lines[^1];
        return new((((panel * finest) + lines[i]) * finest) + lines[j], lines[j + 1] - lines[j], lines[i + 1] - lines[i], finest);
    }

    private static Point Project(int panel, double x, double y) =>
        ((x * Frames[panel].I) + (y * Frames[panel].J) + Frames[panel].Centre).Unit;

    private int[] Coarsen()
    {
        // An odd count has a cell in the middle, and so must the coarser one.
        int count = size % 2 == 0 ? size / 2 : (size / 2) | 1, finest = lines[^1];
        int[] lower = [.. Enumerable.Range(0, (count / 2) + 1).Select(line => Nearest((double)line * finest / count))];
        return [.. lower.Concat(lower.Select(line => finest - line)).Distinct().Order()];

        int Nearest(double place)
        {
            int found = Array.BinarySearch(lines, (int)Math.Ceiling(place)), above = found < 0 ? ~found : found;
            return above > 0 && place - lines[above - 1] <= lines[above] - place ? lines[above - 1] : lines[above];
        }
    }

    private IEnumerable<CellRuns> Bisect(int first, int rows, int length, int most)
    {
        if (rows * length <= most)
            return [new(first, length, rows, size)];

        // An even cut keeps the children of a cell together.
        int longer = Math.Max(rows, length), cut = longer > 2 ? (longer + 2) / 4 * 2 : 1;
        return rows >= length
            ? Bisect(first, cut, length, most).Concat(Bisect(first + (cut * size), rows - cut, length, most))
            : Bisect(first, rows, cut, most).Concat(Bisect(first + cut, rows, length - cut, most));
    }

    private (int Panel, int I, int J) Split(int cell) => (cell / size / size, cell / size % size, cell % size);

    private int Join(int panel, int i, int j) => (((panel * size) + i) * size) + j;

    private double Line(int index) => coordinates[index];

    private double Middle(int index) => (double)(lines[index] + lines[index + 1] - lines[^1]) / lines[^1];
}
