namespace TaskSolver.Tasks.Transport;

/// <summary>A tile's data for <see cref="TransportOnDevice"/>.</summary>
/// <param name="Sides">For each side, its traces, or their jumps.</param>
internal readonly record struct TileOnDevice(
    Index3 Size, TileFacets[] Facets, DeviceArray<double> Coefficients, DeviceArray<double>[] Sides)
{
    public int Stride => Simd.Padded(Size.Volume);
}

/// <summary>The launches that do the work of <see cref="TransportKernel"/> on a device.</summary>
internal sealed class TransportOnDevice
{
    private readonly TermLayout terms;
    private readonly double[] up, down, derivative, transposed, ends;

    /// <summary>For each end of a line, <see cref="TraceFacets.Shapes"/>.</summary>
    private readonly double[][] shapes;

    public TransportOnDevice(TermLayout terms)
    {
        this.terms = terms;
        LineBasis own = LineBasis.Nodal(terms.Functions - 1, penalty: 0), finer = LineBasis.Nodal(terms.Points - 1, penalty: 0);
        var (points, weights) = Legendre.Gauss(terms.Points);
        up = Matrix(finer.Size, own.Size, (point, function) => finer.Overlap(point, own, function));
        down = Matrix(own.Size, finer.Size, (function, point) => up[(point * own.Size) + function]);
        derivative = Matrix(finer.Size, finer.Size, (point, function) => Math.Sqrt(weights[point]) * finer.Slope(function, points[point]));
        transposed = Matrix(finer.Size, finer.Size, (function, point) => derivative[(point * finer.Size) + function]);
        ends = Matrix(1, finer.Size, (_, function) => finer.Value(function, 0));
        shapes = [Shapes(0), Shapes(1)];

        double[] Shapes(int end) =>
            Matrix(2, own.Size, (row, function) => row == 0 ? own.Value(function, end) : own.PenaltyTrace(function, end));
    }

    private int CellRoom => (terms.Dimension + 1) * terms.CellPoints;

    private int TraceRows => terms.Traces * terms.FacetPoints;

    /// <inheritdoc cref="TransportKernel.Project"/>
    public void Project(DeviceTask task, in TileOnDevice tile, DeviceArray<double> input)
    {
        for (int side = 0; side < tile.Sides.Length; side++)
        {
            int axis = side / 2, step = tile.Size.Step(axis), gap = (tile.Size[axis] - 1) * step;
            Launch(task, TracesOfAll(task, tile, input, side, tile.Sides[side]) with
            {
                Facets = tile.Size.With(axis, 1).Volume,
                RowLength = tile.Facets[axis].RowLength,
                RunLength = new Divisor(step),
                FirstCell = side % 2 * gap,
                Gap = gap,
            });
        }
    }

    /// <summary>One launch writes the traces of all cells to work space, and a second applies the operator.</summary>
    /// <remarks>A trace takes passes of its own, so forming it in both cells of a facet would cost more than storing it.</remarks>
    public void Apply(DeviceTask task, in TileOnDevice tile, in ResidualOperands operands)
    {
        Span<AxisJumps> jumps = stackalloc AxisJumps[terms.Dimension];
        for (int axis = 0; axis < jumps.Length; axis++)
            jumps[axis] = TraceInnerFacets(task, tile, operands.Input, axis);
        if (CellRoom * sizeof(double) <= DeviceGroup.MostSharedBytes)
            Apply<Numeral.One>(task, tile, operands, jumps);
        else
            Apply<Numeral.Zero>(task, tile, operands, jumps);
    }

    private static double[] Matrix(int rows, int columns, Func<int, int, double> entry) =>
        [.. Enumerable.Range(0, rows * columns).Select(at => entry(at / columns, at % columns))];

    private void Apply<TIsShared>(DeviceTask task, in TileOnDevice tile, in ResidualOperands operands, ReadOnlySpan<AxisJumps> jumps)
        where TIsShared : struct, INumeral
    {
        var basis = Basis(task, terms.Dimension, GroupCells.For(terms.CellPoints, CellRoom));
        int groups = basis.Cells.GroupsFor(tile.Stride), room = basis.Cells.Items(CellRoom);
        task.LaunchGroups(new ApplyTerms<TIsShared>
        {
            Basis = basis,
            Terms = new PointTerms(terms, tile.Coefficients),
            Operands = operands,
            X = jumps[0],
            Y = jumps[1],
            Z = jumps[^1],
            Ends = task.Constant(ends),
            Rooms = TIsShared.Value == 1 ? default : task.Scratch<double>(groups * room),
            Stride = tile.Stride,
            CellCount = tile.Size.Volume,
        }, groups, TIsShared.Value * room * sizeof(double));
    }

    private AxisJumps TraceInnerFacets(DeviceTask task, in TileOnDevice tile, DeviceArray<double> input, int axis)
    {
        int length = tile.Size[axis] > 1 ? TraceRows * tile.Stride : 0;
        DeviceArray<double> lower = task.Scratch<double>(length), upper = task.Scratch<double>(length);
        for (int end = 0; end < 2 && length > 0; end++)
            Launch(task, TracesOfAll(task, tile, input, (2 * axis) + end, end == 0 ? lower : upper));
        return new AxisJumps
        {
            LowerSide = tile.Sides[2 * axis],
            UpperSide = tile.Sides[(2 * axis) + 1],
            LowerTraces = lower,
            UpperTraces = upper,
            CellStep = new Divisor(tile.Size.Step(axis)),
            Layers = new Divisor(tile.Size[axis]),
            RowLength = tile.Facets[axis].RowLength,
            Stride = tile.Stride,
            FluxRow = TraceRows - terms.FacetPoints,
        };
    }

    private TraceFacets TracesOfAll(
        DeviceTask task, in TileOnDevice tile, DeviceArray<double> input, int side, DeviceArray<double> output) => new()
        {
            Basis = Basis(task, terms.Dimension - 1, GroupCells.For(terms.FacetPoints, 2 * TraceRows)),
            Terms = new PointTerms(terms, tile.Coefficients),
            Input = input,
            Output = output,
            Shapes = task.Constant(shapes[side % 2]),
            Side = side,
            Stride = tile.Stride,
            Facets = tile.Size.Volume,
            RowLength = tile.Stride,
            RunLength = new Divisor(1),
        };

    private void Launch(DeviceTask task, in TraceFacets kernel) => task.LaunchGroupsBeside(
        kernel, kernel.Basis.Cells.GroupsFor(kernel.Facets), kernel.Basis.Cells.Items(2 * TraceRows) * sizeof(double));

    private GroupBasis Basis(DeviceTask task, int axes, GroupCells cells) => new()
    {
        Cells = cells,
        Functions = new Divisor(terms.Functions),
        Points = new Divisor(terms.Points),
        Axes = axes,
        Up = task.Constant(up),
        Down = task.Constant(down),
        Derivative = task.Constant(derivative),
        Transposed = task.Constant(transposed),
    };
}
