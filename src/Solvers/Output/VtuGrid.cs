namespace TaskSolver.Solvers.Output;

/// <summary>A kind of cell in a VTU file.</summary>
/// <param name="Type">VTK's number for it.</param>
/// <param name="Order">For each node as VTK lists it, its index among the cell's points.</param>
internal sealed record VtuShape(byte Type, int[] Order);

/// <summary>Cells of any shapes, which share no points, and the data on them.</summary>
/// <param name="Place">Gives three coordinates for each of a cell's points.</param>
/// <param name="Data">The arrays at points and at cells. The first at points is the one that a viewer shows at once.</param>
internal sealed record VtuGrid(
    long CellCount, long PointCount, Func<long, VtuShape> Shape, Action<long, Span<double>> Place, IReadOnlyList<VtuArray> Data)
{
    public VtuGrid(long cells, Func<long, VtuShape> shape, Action<long, Span<double>> place, IReadOnlyList<VtuArray> data)
        : this(cells, CountPoints(cells, shape), shape, place, data)
    {
    }

    /// <summary>Cells of one shape, whose points need not be counted one by one.</summary>
    public VtuGrid(long cells, VtuShape shape, Action<long, Span<double>> place, IReadOnlyList<VtuArray> data)
        : this(cells, cells * shape.Order.Length, _ => shape, place, data)
    {
    }

    private static long CountPoints(long cells, Func<long, VtuShape> shape)
    {
        long points = 0;
        for (long cell = 0; cell < cells; cell++)
            points += shape(cell).Order.Length;
        return points;
    }
}
