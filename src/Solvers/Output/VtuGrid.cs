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
    private const byte LagrangeQuadrilateral = 70, LagrangeHexahedron = 72;

    public VtuGrid(long cells, Func<long, VtuShape> shape, Action<long, Span<double>> place, IReadOnlyList<VtuArray> data)
        : this(cells, CountPoints(cells, shape), shape, place, data)
    {
    }

    /// <summary>Cells of one shape, whose points need not be counted one by one.</summary>
    public VtuGrid(long cells, VtuShape shape, Action<long, Span<double>> place, IReadOnlyList<VtuArray> data)
        : this(cells, cells * shape.Order.Length, _ => shape, place, data)
    {
    }

    /// <summary>Lagrange cells with the field u, and each cell's tile and subdomain.</summary>
    public static VtuGrid Of(IOutputGrid grid)
    {
        var shape = new VtuShape(
            grid.Dimension == 2 ? LagrangeQuadrilateral : LagrangeHexahedron, LagrangeNodes.Order(grid.Dimension, grid.Degree));
        double[] lower = new double[grid.Dimension], upper = new double[grid.Dimension];
        return new VtuGrid(grid.CellCount, shape, Place,
        [
            VtuArray.AtPoints<double>("u", 1, grid.Sample),
            VtuArray.AtCells<int>("tile", 1, (cell, values) => values[0] = grid.Locate(cell, lower, upper).Tile),
            VtuArray.AtCells<int>("subdomain", 1, (cell, values) => values[0] = grid.Locate(cell, lower, upper).Subdomain),
        ]);

        void Place(long cell, Span<double> points)
        {
            grid.Locate(cell, lower, upper);
            PlacePoints(grid.Degree, lower, upper, points);
            grid.Deform(cell, points);
        }
    }

    private static long CountPoints(long cells, Func<long, VtuShape> shape)
    {
        long points = 0;
        for (long cell = 0; cell < cells; cell++)
            points += shape(cell).Order.Length;
        return points;
    }

    private static void PlacePoints(int degree, double[] lower, double[] upper, Span<double> points)
    {
        int side = degree + 1, next = 0;
        Span<double> ticks = stackalloc double[3 * side];
        ticks.Clear();
        for (int axis = 0; axis < lower.Length; axis++)
        {
            for (int index = 0; index < side; index++)
                ticks[(axis * side) + index] = double.Lerp(lower[axis], upper[axis], (double)index / degree);
        }

        foreach (double z in ticks.Slice(2 * side, lower.Length == 3 ? side : 1))
        {
            foreach (double y in ticks.Slice(side, side))
            {
                foreach (double x in ticks[..side])
                {
                    points[next++] = x;
                    points[next++] = y;
                    points[next++] = z;
                }
            }
        }
    }
}
