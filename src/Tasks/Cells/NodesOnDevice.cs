namespace TaskSolver.Tasks.Cells;

/// <summary>Values on a box of a grid, x fastest. The default has no points.</summary>
internal readonly struct DeviceBox<T>(DeviceArray<T> values, Index3 start, Index3 size)
    where T : unmanaged
{
    public Index3 Size => size;

    /// <summary>The values from a position of the grid on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public DeviceSpan<T> From(DeviceMemory memory, Index3 position) => memory.Open(values) + size.Flatten(position - start);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T OrZero(DeviceMemory memory, Index3 position)
    {
        var at = position - start;
        return (uint)at.X < (uint)size.X && (uint)at.Y < (uint)size.Y && (uint)at.Z < (uint)size.Z ? From(memory, position)[0] : default;
    }

    /// <summary>Three consecutive positions along an axis, as offsets from the box's start. One outside is moved to the edge.</summary>
    /// <remarks>Its weight must be zero. With no test before a load, a thread has all of its loads under way at once.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Taps TapsFrom(int axis, int first)
    {
        int at = first - start[axis], last = size[axis] - 1, step = size.Step(axis);
        return new Taps(step * Math.Max(at, 0), step * Math.Min(at + 1, last), step * Math.Min(at + 2, last));
    }

    public DeviceSpan<T> Open(DeviceMemory memory) => memory.Open(values);
}

/// <summary>The offsets of three terms along one axis.</summary>
internal readonly record struct Taps(int First, int Second, int Third)
{
    /// <summary>The sum of the three values, with weights that lie <paramref name="step"/> apart.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T Sum<T>(DeviceSpan<T> values, DeviceSpan<T> weights, int step)
        where T : unmanaged, INumber<T> =>
        (weights[0] * values[First]) + (weights[step] * values[Second]) + (weights[2 * step] * values[Third]);
}

/// <summary>Sets a part of the target to the sum of up to eight boxes. An item is a point of that part.</summary>
internal readonly struct AddBoxes<T>(DeviceBox<T> target, Index3 start, Index3 size, ReadOnlySpan<DeviceBox<T>> terms) : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public const int MostTerms = 8;

    // A kernel's arguments cannot hold an array.
    private readonly DeviceBox<T> a = terms[0], b = terms[1], c = terms[2], d = terms[3];
    private readonly DeviceBox<T> e = terms[4], f = terms[5], g = terms[6], h = terms[7];

    public void Run(DeviceMemory memory, int item)
    {
        var at = start + size.Unflatten(item);
        target.From(memory, at)[0] = a.OrZero(memory, at) + b.OrZero(memory, at) + c.OrZero(memory, at) + d.OrZero(memory, at)
            + e.OrZero(memory, at) + f.OrZero(memory, at) + g.OrZero(memory, at) + h.OrZero(memory, at);
    }
}

/// <summary>output = keep·output + loadScale·load + sign·A·input, for the A of <see cref="IStencilKernel{T}"/>.</summary>
/// <remarks>An item is a node. A neighbour outside the grid has the weight zero.</remarks>
/// <param name="input">On the output's box, and on the layer round it as far as the grid has one.</param>
internal readonly struct ApplyStencil<T>(
    DeviceArray<T> weights, DeviceBox<T> input, DeviceArray<T> load, DeviceArray<T> output, Index3 start, Index3 size, int stride,
    int dimension, T keep, T loadScale, T sign) : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public void Run(DeviceMemory memory, int item)
    {
        var node = start + size.Unflatten(item);
        Taps x = input.TapsFrom(0, node.X - 1), y = input.TapsFrom(1, node.Y - 1), z = input.TapsFrom(2, node.Z - 1);
        DeviceSpan<T> values = input.Open(memory), entries = memory.Open(weights) + item, target = memory.Open(output) + item;
        T zero = default;
        T kept = keep == zero ? zero : keep * target[0], given = loadScale == zero ? zero : loadScale * memory.Open(load)[item];
        T image = dimension == 2
            ? Plane(values, entries, x, y)
            : Plane(values + z.First, entries, x, y) + Plane(values + z.Second, entries + (9 * stride), x, y)
                + Plane(values + z.Third, entries + (18 * stride), x, y);
        target[0] = kept + (given + (sign * image));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private T Plane(DeviceSpan<T> values, DeviceSpan<T> entries, Taps x, Taps y) =>
        x.Sum(values + y.First, entries, stride) + x.Sum(values + y.Second, entries + (3 * stride), stride)
        + x.Sum(values + y.Third, entries + (6 * stride), stride);
}

/// <summary>output = keep·output + scale·input / diagonal. With keep = 0, the output is not read.</summary>
internal readonly struct DivideByDiagonal<T>(DeviceArray<T> input, DeviceArray<T> diagonal, DeviceArray<T> output, T keep, T scale)
    : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public void Run(DeviceMemory memory, int item)
    {
        var target = memory.Open(output);
        T step = scale * memory.Open(input)[item] / memory.Open(diagonal)[item];
        target[item] = keep == default(T) ? step : (keep * target[item]) + step;
    }
}

/// <summary>A banded matrix along one axis of a grid: for each target, its first source and the weights of three from there on.</summary>
internal readonly record struct AxisBands<T>(DeviceArray<int> Firsts, DeviceArray<T> Weights)
    where T : unmanaged;

/// <summary>The Kronecker product of three banded matrices, as one sum of 27 terms. An item is a node of the output.</summary>
internal readonly struct MapGrid<T>(
    DeviceBox<T> input, DeviceArray<T> output, Index3 start, Index3 size, AxisBands<T> alongX, AxisBands<T> alongY, AxisBands<T> alongZ)
    : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public void Run(DeviceMemory memory, int item)
    {
        var node = start + size.Unflatten(item);
        Taps x = input.TapsFrom(0, memory.Open(alongX.Firsts)[node.X]), y = input.TapsFrom(1, memory.Open(alongY.Firsts)[node.Y]);
        var z = input.TapsFrom(2, memory.Open(alongZ.Firsts)[node.Z]);
        DeviceSpan<T> inX = memory.Open(alongX.Weights) + (3 * node.X), inY = memory.Open(alongY.Weights) + (3 * node.Y);
        DeviceSpan<T> inZ = memory.Open(alongZ.Weights) + (3 * node.Z), values = input.Open(memory);
        memory.Open(output)[item] = (inZ[0] * Plane(values + z.First, x, inX, y, inY)) + (inZ[1] * Plane(values + z.Second, x, inX, y, inY))
            + (inZ[2] * Plane(values + z.Third, x, inX, y, inY));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Plane(DeviceSpan<T> values, Taps x, DeviceSpan<T> inX, Taps y, DeviceSpan<T> inY) =>
        (inY[0] * x.Sum(values + y.First, inX, 1)) + (inY[1] * x.Sum(values + y.Second, inX, 1))
        + (inY[2] * x.Sum(values + y.Third, inX, 1));
}
