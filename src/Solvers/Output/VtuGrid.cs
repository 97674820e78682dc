namespace TaskSolver.Solvers.Output;

/// <summary>A kind of cell in a VTU file.</summary>
/// <param name="Type">VTK's number for it.</param>
/// <param name="Order">For each node as VTK lists it, its index among the cell's points.</param>
internal sealed record VtuShape(byte Type, int[] Order);

/// <summary>Cells of any shapes, which share no points, and the data on them. Several tasks may call its functions at once.</summary>
/// <param name="PointsBefore">Gives the points of all cells before one. It also takes the number of cells.</param>
/// <param name="Place">Gives three coordinates for each of a cell's points.</param>
/// <param name="Data">The arrays at points and at cells. The first at points is the one that a viewer shows at once.</param>
internal sealed record VtuGrid(
    long CellCount, Func<long, long> PointsBefore, Func<long, VtuShape> Shape, Action<long, Span<double>> Place,
    IReadOnlyList<VtuArray> Data)
{
    /// <summary>Cells of one shape.</summary>
    public VtuGrid(long cells, VtuShape shape, Action<long, Span<double>> place, IReadOnlyList<VtuArray> data)
        : this(cells, cell => cell * shape.Order.Length, _ => shape, place, data)
    {
    }

    public long PointCount => PointsBefore(CellCount);

    /// <summary>The blocks that its functions read, with those of the other processes' grids.</summary>
    public IReadOnlyList<Block> Sources { get; init; } = [];
}
