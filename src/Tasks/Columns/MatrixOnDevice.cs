namespace TaskSolver.Tasks.Columns;

/// <summary>A <see cref="ColumnMatrix{T}"/> on the device. Its methods take the four layers from a multiple of four on.</summary>
/// <param name="stored">Each layer's row holds all the planes, one after the other.</param>
internal readonly struct MatrixOnDevice<T>(
    ColumnShape shape, DeviceArray<Layers<T>> vertical, DeviceArray<T> horizontal, DeviceArray<T> stored)
    where T : unmanaged, INumber<T>
{
    private readonly DeviceArray<Layers<T>> vertical = vertical;
    private readonly DeviceArray<T> horizontal = horizontal;
    private readonly ColumnArray<T> stored = new(stored, shape.Planes * shape.Columns);
    private readonly int levels = shape.Levels, stride = shape.Stride, columns = shape.Columns, sides = shape.Sides, planes = shape.Planes;
    private readonly int verticalPitch = shape.VerticalPitch / Layers<T>.Count;

    public int Levels => levels;

    public int Stride => stride;

    /// <summary>The coefficients within the column. They come in one go, so that a thread waits for their loads only once.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Within(DeviceMemory memory, int column, int layer, out Layers<T> mass, out Layers<T> down, out Layers<T> up)
    {
        if (planes > 1)
        {
            mass = stored.Load(memory, column, layer);
            Faces(memory, planes - 1, column, layer, out down, out up);
            Faces(memory, planes - 2, column, layer, out var lower, out var upper);
            var half = Vertical(memory, VerticalRow.HalfThickness, layer);
            down -= half * lower;
            up += half * upper;
            return;
        }

        T area = Horizontal(memory, HorizontalRow.Mass, column), drift = Horizontal(memory, HorizontalRow.Advection, column);
        if (planes > 0)
        {
            Faces(memory, 0, column, layer, out down, out up);
        }
        else
        {
            T factor = Horizontal(memory, HorizontalRow.Diffusion, column);
            down = factor * Vertical(memory, VerticalRow.Diffusion, layer);
            up = down.Raised(factor * Vertical(memory, VerticalRow.Diffusion, layer + Layers<T>.Count).First);
        }

        mass = area * Vertical(memory, VerticalRow.Mass, layer);
        down += drift * Vertical(memory, VerticalRow.AdvectionDown, layer);
        up += drift * Vertical(memory, VerticalRow.AdvectionUp, layer);
    }

    /// <summary>The sum of a column's couplings to its neighbours.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Layers<T> EdgeSum(DeviceMemory memory, int column, int layer)
    {
        if (planes <= 1)
            return Horizontal(memory, HorizontalRow.EdgeSum, column) * Vertical(memory, VerticalRow.Edge, layer);
        Layers<T> sum = default;
        for (int side = 0; side < sides; side++)
            sum += StoredEdge(memory, column, layer, side);
        return sum;
    }

    /// <summary>Σ edge·(centre − neighbour), and with it the <see cref="EdgeSum"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Layers<T> Outflow(
        DeviceMemory memory, in NeighbourhoodOnDevice<T> input, int column, int layer, Layers<T> centre, out Layers<T> edgeSum)
    {
        Layers<T> flow = default;
        if (planes > 1)
        {
            edgeSum = default;
            for (int side = 0; side < sides; side++)
            {
                var edge = StoredEdge(memory, column, layer, side);
                flow += edge * (centre - input.Load(memory, input.Neighbour(memory, column, side), layer));
                edgeSum += edge;
            }

            return flow;
        }

        // With no planes to read, it takes four sides at once to keep memory busy. A triangle's fourth has no weight.
        T total = Horizontal(memory, HorizontalRow.EdgeSum, column);
        for (int side = 0; side < sides; side += ColumnShape.SidesInOnePass)
        {
            int last = Math.Min(side + 3, sides - 1);
            int first = input.Neighbour(memory, column, side), second = input.Neighbour(memory, column, side + 1);
            int third = input.Neighbour(memory, column, side + 2), fourth = input.Neighbour(memory, column, last);
            T toA = Edge(memory, column, side), toB = Edge(memory, column, side + 1), toC = Edge(memory, column, side + 2);
            T toD = last == side + 3 ? Edge(memory, column, last) : default;
            Layers<T> a = input.Load(memory, first, layer), b = input.Load(memory, second, layer);
            Layers<T> c = input.Load(memory, third, layer), d = input.Load(memory, fourth, layer);
            flow += (toA * (centre - a)) + (toB * (centre - b)) + (toC * (centre - c)) + (toD * (centre - d));
        }

        var along = Vertical(memory, VerticalRow.Edge, layer);
        edgeSum = total * along;
        return along * flow;
    }

    /// <summary>The product with a vector, whose own <paramref name="values"/> in these layers the caller has loaded.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Layers<T> Times(DeviceMemory memory, in NeighbourhoodOnDevice<T> input, int column, int layer, Layers<T> values)
    {
        T below = input.Own.At(memory, column, Math.Max(layer - 1, 0));
        T above = input.Own.At(memory, column, Math.Min(layer + Layers<T>.Count, stride - 1));
        var outflow = Outflow(memory, input, column, layer, values, out _);
        Within(memory, column, layer, out var mass, out var down, out var up);
        return (down * (values - values.Lowered(below))) + (up * (values - values.Raised(above))) + outflow + (mass * values);
    }

    /// <summary>A plane on the layers' lower and upper faces. Both outer faces hold 0, so the bottom stands in for the top.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Faces(DeviceMemory memory, int plane, int column, int layer, out Layers<T> lower, out Layers<T> upper)
    {
        int place = (plane * columns) + column, next = layer + Layers<T>.Count;
        lower = stored.Load(memory, place, layer);
        upper = lower.Raised(stored.At(memory, place, next == stride ? 0 : next));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Layers<T> StoredEdge(DeviceMemory memory, int column, int layer, int side) =>
        stored.Load(memory, ((1 + side) * columns) + column, layer);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private T Edge(DeviceMemory memory, int column, int side) => Horizontal(memory, HorizontalRow.Edge + side, column);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private T Horizontal(DeviceMemory memory, HorizontalRow row, int column) =>
        memory.Open(horizontal)[((int)row * (columns + ColumnShape.LargestBatch)) + column];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Layers<T> Vertical(DeviceMemory memory, VerticalRow row, int layer) =>
        memory.Open(vertical)[((int)row * verticalPitch) + (layer >> 2)];
}

/// <summary>A <see cref="Neighbourhood{T}"/> on the device. The ghosts from <paramref name="knownGhosts"/> on count as zero.</summary>
internal readonly struct NeighbourhoodOnDevice<T>(
    ColumnArray<T> own, DeviceArray<int> neighbours, ColumnArray<T> ghosts, int known, int knownGhosts)
    where T : unmanaged, INumber<T>
{
    public ColumnArray<T> Own => own;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Neighbour(DeviceMemory memory, int column, int side) => memory.Open(neighbours)[(side * own.Columns) + column];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Layers<T> Load(DeviceMemory memory, int neighbour, int layer)
    {
        bool isOwn = neighbour < own.Columns;
        var source = isOwn ? own : ghosts;
        int column = isOwn ? neighbour : neighbour - own.Columns;
        return column < (isOwn ? known : knownGhosts) ? source.Load(memory, column, layer) : default;
    }
}
