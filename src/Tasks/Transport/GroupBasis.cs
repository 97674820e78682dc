namespace TaskSolver.Tasks.Transport;

/// <summary>The components of a vector at one point. In two dimensions, Z is zero.</summary>
internal record struct Components(double X, double Y, double Z);

/// <summary>The cells that a group of threads works on together: a power of two of them.</summary>
/// <remarks>An item is one point of one cell. Cells run fastest, so that neighbouring threads touch neighbouring values.</remarks>
internal readonly struct GroupCells(int count)
{
    public const int Threads = 256;

    /// <summary>The items that keep a group busy, and the cells whose values fill the smallest piece in which a GPU reads memory.</summary>
    private const int UsualItems = 3 * Threads, SectorCells = 4;

    private readonly int shift = int.Log2(count);

    public int Count => 1 << shift;

    /// <summary>As many cells as suit a group, if each has this many points, and takes this many values of shared memory.</summary>
    public static GroupCells For(int points, int values)
    {
        int fitting = DeviceGroup.MostSharedBytes / sizeof(double) / values;
        return new(Math.Max(1, Math.Min(fitting, Math.Clamp(UsualItems / points, SectorCells, Threads))));
    }

    public int GroupsFor(int cells) => (cells + Count - 1) >> shift;

    public int Items(int points) => points << shift;

    public int PointOf(int item) => item >> shift;

    public int LaneOf(int item) => item & (Count - 1);

    /// <summary>The item's cell among those of the whole launch.</summary>
    public int CellOf(DeviceGroup group, int item) => (group.Index << shift) + LaneOf(item);
}

/// <summary>The passes of sum factorisation for a group of threads, on cells or on facets. It serves every degree.</summary>
/// <remarks>As on the CPU, values are coefficients in the orthonormal Lagrange basis of the Gauss points.</remarks>
internal struct GroupBasis
{
    public GroupCells Cells;

    /// <summary>The basis functions and the quadrature points along each axis.</summary>
    public Divisor Functions, Points;

    /// <summary>Those of a cell, or of a facet.</summary>
    public int Axes;

    /// <summary>Row by row: from the functions to the points and back, and the derivative at the points and its transpose.</summary>
    public DeviceArray<double> Up, Down, Derivative, Transposed;

    /// <summary>Whether a resampling leaves its result in the other of its two arrays.</summary>
    public readonly bool Swaps => Points.Value > Functions.Value && Axes % 2 == 1;

    /// <summary>For an exponent up to 3.</summary>
    public static int Power(int size, int exponent) => (exponent > 0 ? size : 1) * (exponent > 1 ? size : 1) * (exponent > 2 ? size : 1);

    /// <summary>The first point of a cell's line along an axis. Lines are numbered like the points of a facet.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int FirstOf(int line, int axis, Divisor size) =>
        axis == 0 ? line * size.Value : axis == 1 ? line + (line / size * size.Value * (size.Value - 1)) : line;

    /// <summary>Takes some arrays, which follow each other from <paramref name="from"/> on, to the quadrature points.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void Interpolate(DeviceMemory memory, DeviceGroup group, DeviceSpan<double> room, int from, int other, int arrays) =>
        Resample(group, memory.Open(Up), Points, Functions.Value, room, from, other, arrays);

    /// <summary>The transpose of <see cref="Interpolate"/>, for one array.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void Integrate(DeviceMemory memory, DeviceGroup group, DeviceSpan<double> room, int from, int other) =>
        Resample(group, memory.Open(Down), Functions, Points.Value, room, from, other, 1);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly Components Gradient(DeviceMemory memory, DeviceSpan<double> values, int item) =>
        AlongLines(memory.Open(Derivative), values, 0, item);

    /// <summary>The fluxes times the gradient of one point's function. Their components lie <paramref name="apart"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly double TestGradient(DeviceMemory memory, DeviceSpan<double> fluxes, int apart, int item)
    {
        var parts = AlongLines(memory.Open(Transposed), fluxes, apart, item);
        return parts.X + parts.Y + parts.Z;
    }

    /// <summary>For each axis, the product of the item's row of a matrix with the line through the item.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly Components AlongLines(DeviceSpan<double> matrix, DeviceSpan<double> values, int apart, int item)
    {
        int size = Points.Value, axes = Axes, point = Cells.PointOf(item), line = point / Points, k = line / Points;
        int i = point - (line * size), j = line - (k * size), xStep = Cells.Count, yStep = xStep * size, zStep = yStep * size;
        int x = item - (i * xStep), y = item + apart - (j * yStep), z = item + (2 * apart) - (k * zStep);
        DeviceSpan<double> xRow = matrix + (i * size), yRow = matrix + (j * size), zRow = matrix + (k * size);
        double alongX = 0, alongY = 0, alongZ = 0;
        for (int at = 0; at < size; at++, x += xStep, y += yStep, z += zStep)
        {
            alongX += xRow[at] * values[x];
            if (axes > 1)
                alongY += yRow[at] * values[y];
            if (axes > 2)
                alongZ += zRow[at] * values[z];
        }

        return new Components(alongX, alongY, alongZ);
    }

    /// <summary>A pass along each axis, to and fro between two places in the room. Each ends with a barrier.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly void Resample(
        DeviceGroup group, DeviceSpan<double> matrix, Divisor rows, int columns, DeviceSpan<double> room, int from, int to, int arrays)
    {
        var cells = Cells;
        int passes = rows.Value == columns ? 0 : Axes;
        for (int axis = 0, inner = cells.Count; axis < passes; axis++, inner *= rows.Value)
        {
            int items = arrays * Power(columns, passes - 1 - axis) * rows.Value * inner;
            for (int item = group.Thread; item < items; item += group.Size)
            {
                int layer = cells.PointOf(item);
                layer = axis > 0 ? layer / rows : layer;
                layer = axis > 1 ? layer / rows : layer;
                int slab = layer / rows, source = from + item + (((slab * columns) - layer) * inner);
                var entries = matrix + ((layer - (slab * rows.Value)) * columns);
                double sum = 0;
                for (int column = 0; column < columns; column++, source += inner)
                    sum += entries[column] * room[source];
                room[to + item] = sum;
            }

            group.Barrier();
            (from, to) = (to, from);
        }
    }
}
