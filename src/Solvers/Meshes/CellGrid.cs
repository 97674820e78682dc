using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Meshes;

/// <summary>One point in each cell of a box: a padded row for each coordinate. The padding repeats the first cell.</summary>
internal readonly unsafe struct PointRow(double* x, double* y, double* z, int length)
{
    public ReadOnlySpan<double> X => new(x, length);

    public ReadOnlySpan<double> Y => new(y, length);

    /// <summary>Empty in two dimensions.</summary>
    public ReadOnlySpan<double> Z => z == null ? [] : new(z, length);

    public string Describe(int cell) => FormattableString.Invariant($"x = {X[cell]:G6}, y = {Y[cell]:G6}")
        + (Z.IsEmpty ? "" : FormattableString.Invariant($", z = {Z[cell]:G6}"));
}

/// <summary>
/// The same tensor grid of points in every cell of a box, and the cells' geometry there. It lives in a task's work space.
/// </summary>
/// <remarks>The box may reach one cell past the mesh, where it wraps round.</remarks>
internal readonly unsafe struct CellGrid
{
    private const int Width = 8;

    private static readonly double[] Ends = [0, 1];

    private readonly BoxMesh mesh;
    private readonly double[][] points;

    /// <summary>Without a map, a row for each point along the axis. With one, the row of the latest point.</summary>
    private readonly double* x, y, z;

    /// <summary>With a map, a row for each coordinate and corner.</summary>
    private readonly double* corners;

    /// <param name="points">For each axis, the positions within a cell, from 0 to 1.</param>
    public CellGrid(TaskContext task, BoxMesh mesh, Box box, double[][] points)
    {
        (this.mesh, this.points, Box, Stride) = (mesh, points, box, box.Stride);
        Counts = new Index3(points[0].Length, points[1].Length, Dimension == 3 ? points[2].Length : 1);
        x = Coordinates(task, 0, mesh.Map is null ? points[0] : Ends);
        y = Coordinates(task, 1, mesh.Map is null ? points[1] : Ends);
        z = Dimension == 3 ? Coordinates(task, 2, mesh.Map is null ? points[2] : Ends) : null;
        if (mesh.Map is null)
            return;
        corners = task.Temporary<double>((long)Dimension * Stride << Dimension);
        for (int coordinate = 0; coordinate < Dimension; coordinate++)
        {
            var component = mesh.Map.Components[coordinate];
            var scratch = task.Scratch<double>(component.ScratchLength);
            for (int corner = 0; corner < 1 << Dimension; corner++)
                component.Evaluate(RowAt(new Index3(corner & 1, corner >> 1 & 1, corner >> 2)), 0, Corner(coordinate, corner), scratch);
        }
    }

    public Box Box { get; }

    public int Stride { get; }

    /// <summary>The number of points along each axis.</summary>
    public Index3 Counts { get; }

    private int Dimension => mesh.Dimension;

    /// <summary>The cell in a lane of a box's rows. The padding goes with the first cell, and a box past the mesh wraps round.</summary>
    public static Index3 CellOf(BoxMesh mesh, Box box, int lane)
    {
        var (cell, counts) = (box.Unflatten(lane < box.Size.Volume ? lane : 0) + mesh.Cells, mesh.Cells);
        return new Index3(cell.X % counts.X, cell.Y % counts.Y, cell.Z % counts.Z);
    }

    /// <summary>These points along a side of the cells, at a distance <paramref name="inset"/> inside them.</summary>
    public static double[][] OnSide(int side, double[] points, double inset) =>
        [.. Enumerable.Range(0, 3).Select(axis => axis != side / 2 ? points : [side % 2 == 0 ? inset : 1 - inset])];

    /// <summary>Where a point lies in each cell. The rows hold until the next call.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public PointRow Place(int point)
    {
        var index = Counts.Unflatten(point);
        if (mesh.Map is null)
            return RowAt(index);
        for (int coordinate = 0; coordinate < Dimension; coordinate++)
            Interpolate(coordinate, index, derivative: -1, coordinate == 0 ? x : coordinate == 1 ? y : z);
        return RowAt(default);
    }

    /// <summary>The rows that <see cref="Metric"/> needs.</summary>
    public double* NewMetric(TaskContext task) => task.Temporary<double>((1L + (2 * Dimension * Dimension)) * Stride);

    /// <summary>Writes a row with det J, then those of det J · J⁻¹ row by row, all divided by the volume of a cell of the box.</summary>
    /// <exception cref="InputException">A cell is flat or inside out at the point.</exception>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Metric(int point, double* metric)
    {
        int d = Dimension;
        nint stride = Stride;
        double* cofactors = metric + stride, jacobian = cofactors + (d * d * stride);
        if (mesh.Map is null)
        {
            new Span<double>(metric, Stride).Fill(1);
            for (int entry = 0; entry < d * d; entry++)
                new Span<double>(cofactors + (entry * stride), Stride).Fill(entry / d == entry % d ? 1 / mesh.Width(entry / d) : 0);
            for (int lane = 0; lane < stride && mesh.IsGraded; lane++)
            {
                var cell = CellOf(mesh, Box, lane);
                metric[lane] = mesh.RelativeVolume(cell);
                for (int axis = 0; axis < d; axis++)
                    cofactors[(axis * (d + 1) * stride) + lane] *= metric[lane] / mesh.RelativeWidth(axis, cell[axis]);
            }

            return;
        }

        for (int entry = 0; entry < d * d; entry++)
            Interpolate(entry % d, Counts.Unflatten(point), entry / d, jacobian + (entry * stride));
        var scale = Vector512.Create(mesh.Map.Orientation / mesh.CellVolume);
        for (nint at = 0; at < stride; at += Width)
        {
            Vector512<double> determinant = default;
            for (int axis = 0; axis < d; axis++)
            {
                for (int i = 0; i < d; i++)
                {
                    var cofactor = scale * Cofactor(jacobian + at, axis, i);
                    cofactor.Store(cofactors + (((axis * d) + i) * stride) + at);
                    if (axis == 0)
                        determinant += cofactor * Vector512.Load(jacobian + (i * stride) + at);
                }
            }

            determinant.Store(metric + at);
            if (!Vector512.GreaterThanAll(determinant, Vector512<double>.Zero))
                throw Folded(point, metric);
        }
    }

    /// <summary>Multiplies each point's row of <paramref name="values"/> by det J over the mean volume, or by its square root.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Weigh(TaskContext task, double* values, bool byRoot = false)
    {
        if (mesh.Map is null && !mesh.IsGraded)
            return;
        double* metric = NewMetric(task);
        for (int point = 0; point < Counts.Volume; point++, values += Stride)
        {
            if (point == 0 || mesh.Map is not null)
                Metric(point, metric);
            for (int at = 0; at < Stride; at += Width)
            {
                var volume = Vector512.Load(metric + at);
                (Vector512.Load(values + at) * (byRoot ? Vector512.Sqrt(volume) : volume)).Store(values + at);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector512<double> Cofactor(double* jacobian, int axis, int i)
    {
        nint stride = Stride;
        if (Dimension == 2)
            return Vector512.Load(jacobian + ((3 - (2 * axis) - i) * stride)) * (axis == i ? 1.0 : -1.0);
        double* first = jacobian + (3 * ((axis + 1) % 3) * stride), second = jacobian + (3 * ((axis + 2) % 3) * stride);
        nint j = (i + 1) % 3 * stride, k = (i + 2) % 3 * stride;
        return (Vector512.Load(first + j) * Vector512.Load(second + k)) - (Vector512.Load(first + k) * Vector512.Load(second + j));
    }

    private InputException Folded(int point, double* volumes)
    {
        int cell = 0;
        while (volumes[cell] > 0)
            cell++;
        return new InputException($"the map folds or flattens the cell at {Place(point).Describe(cell)}.") { Key = "map" };
    }

    private double* Corner(int coordinate, int corner) => corners + (((coordinate << Dimension) + corner) * (nint)Stride);

    private PointRow RowAt(Index3 index) =>
        new(x + (index.X * (nint)Stride), y + (index.Y * (nint)Stride), z == null ? null : z + (index.Z * (nint)Stride), Stride);

    /// <summary>A coordinate at a point, or its slope along the axis <paramref name="derivative"/>.</summary>
    /// <remarks>Each step starts from the nearer corner, so that a point on a flat side lies on it to the last bit.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Interpolate(int coordinate, Index3 index, int derivative, double* row)
    {
        double alongX = points[0][index.X], alongY = points[1][index.Y], alongZ = Dimension == 3 ? points[2][index.Z] : 0;
        nint stride = Stride, upper = Dimension == 3 ? 4 * stride : 0;
        double* start = Corner(coordinate, 0);
        for (nint at = 0; at < stride; at += Width)
            Mix(Plane(start + at), Plane(start + upper + at), alongZ, derivative == 2).Store(row + at);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        Vector512<double> Plane(double* first) => Mix(
            Mix(Vector512.Load(first), Vector512.Load(first + stride), alongX, derivative == 0),
            Mix(Vector512.Load(first + (2 * stride)), Vector512.Load(first + (3 * stride)), alongX, derivative == 0),
            alongY, derivative == 1);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static Vector512<double> Mix(Vector512<double> lower, Vector512<double> upper, double place, bool isSlope) =>
            isSlope ? upper - lower : place < 0.5 ? lower + ((upper - lower) * place) : upper + ((upper - lower) * (place - 1));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double* Coordinates(TaskContext task, int axis, double[] places)
    {
        int cells = Box.Size.Volume, run = Box.Size.Step(axis), period = run * Box.Size[axis], count = mesh.Cells[axis];
        double* rows = task.Temporary<double>((long)places.Length * Stride);
        for (int point = 0; point < places.Length; point++)
        {
            var row = new Span<double>(rows + (point * (nint)Stride), Stride);
            for (int layer = 0; layer < Box.Size[axis]; layer++)
                row.Slice(layer * run, run).Fill(mesh.Coordinate(axis, (((long)Box.Start[axis] + layer + count) % count) + places[point]));
            for (int cell = period; cell < cells; cell++)
                row[cell] = row[cell - period];
            row[cells..].Fill(row[0]);
        }

        return rows;
    }
}
