namespace TaskSolver.Solvers.Atmosphere;

/// <summary>Some runs of cells with consecutive numbers, whose starts lie a <paramref name="Pitch"/> apart.</summary>
internal readonly record struct CellRuns(int First, int Length, int Runs, int Pitch)
{
    public int[] Cells()
    {
        int[] cells = new int[Runs * Length];
        for (int run = 0; run < Runs; run++)
        {
            for (int at = 0; at < Length; at++)
                cells[(run * Length) + at] = First + (run * Pitch) + at;
        }

        return cells;
    }
}

/// <summary>A horizontal grid on the unit sphere, and its place in a hierarchy. It stores nothing for a cell.</summary>
/// <remarks>A cell's corners run anticlockwise as seen from outside, and side s leads from corner s to the next.</remarks>
internal abstract class ShellGrid
{
    public abstract int Count { get; }

    public abstract int Sides { get; }

    public abstract double TotalArea { get; }

    /// <summary>The latitudes that the grid covers. One panel reaches down to the corners of the cube.</summary>
    public Bounds Latitudes => new(TotalArea < Math.PI ? Math.Atan(Math.Sqrt(0.5)) : -Math.PI / 2, Math.PI / 2);

    /// <summary>The root of a cell's mean area.</summary>
    public double Spacing => Math.Sqrt(TotalArea / Count);

    /// <summary>The dimensions that the cells' numbers run through, the last fastest.</summary>
    public abstract int[] Shape { get; }

    /// <summary>The next grid of the hierarchy, if there is one.</summary>
    public abstract ShellGrid? Coarser { get; }

    /// <summary>The cell across a side, or −1 at the boundary.</summary>
    public abstract int Neighbour(int cell, int side);

    public abstract void Corners(int cell, Span<Point> corners);

    public abstract Point Centre(int cell);

    public abstract double Area(int cell);

    /// <summary>The cell that holds a place, or −1.</summary>
    public abstract int CellAt(Point place);

    /// <summary>A cell and those within two sides of it.</summary>
    public IEnumerable<int> Near(int cell)
    {
        return Around(cell).SelectMany(Around).Distinct();

        IEnumerable<int> Around(int middle) =>
            Enumerable.Range(0, Sides).Select(side => Neighbour(middle, side)).Where(other => other >= 0).Append(middle);
    }

    /// <summary>Some cells from all over the grid. Steps of the golden ratio fall in with no pattern of it.</summary>
    public IEnumerable<int> Scattered(int count) => Enumerable.Range(1, count).Select(step => (int)(step * 0.618034 % 1 * Count));

    /// <summary>The middle of a cell's side.</summary>
    public Point MiddleOf(int cell, int side)
    {
        Span<Point> corners = stackalloc Point[Sides];
        Corners(cell, corners);
        return (corners[side] + corners[(side + 1) % Sides]).Unit;
    }

    /// <summary>The flux through an edge for a unit difference between two centres.</summary>
    public abstract double Conductance(Point from, Point to, Point centre, Point other);

    /// <summary>A colour for each cell, from 0, such that no two neighbours have the same.</summary>
    public abstract byte[] Colour();

    /// <summary>Compact sets of at most so many cells, which follow each other along a space-filling curve.</summary>
    public abstract IEnumerable<CellRuns> Partition(int most);

    /// <summary>The cell of <see cref="Coarser"/> that holds a cell.</summary>
    public abstract int Parent(int cell);

    /// <summary>For each side of the parent, the weight of the neighbour there in a cell's value. The parent has the rest of 1.</summary>
    public abstract void Interpolation(int cell, Span<double> weights);

    /// <summary>The cells of the finest grid that lie in a cell.</summary>
    public abstract CellRuns DescendantsOf(int cell);
}
