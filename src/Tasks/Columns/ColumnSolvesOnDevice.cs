namespace TaskSolver.Tasks.Columns;

/// <summary>The launch that does the work of <see cref="IColumnSolves{T}"/> on a device.</summary>
internal static unsafe class ColumnSolvesOnDevice
{
    /// <summary>The layers of a segment.</summary>
    public const int Depth = ColumnShape.MostLanes;

    /// <summary>A group has a thread for each value in so many bytes, so that its work space is the same in either precision.</summary>
    public const int GroupBytes = 1024;

    /// <summary>Solves the columns from <paramref name="first"/> up to <paramref name="end"/>.</summary>
    public static void SolveColumns<T, TLoad>(
        this DeviceTask task, MatrixOnDevice<T> matrix, TLoad load, ColumnArray<T> solution, int first, int end)
        where T : unmanaged, INumber<T>
        where TLoad : unmanaged, IColumnLoad<T>
    {
        int segments = matrix.Stride / Depth, shift = int.Log2(Math.Max(1, GroupBytes / sizeof(T) / segments));
        int groups = ((end - first - 1) >> shift) + 1, work = (segments << shift) * Segment<T>.Length;
        if (work * sizeof(T) <= DeviceGroup.MostSharedBytes)
            Launch<Numeral.Zero>(default, work * sizeof(T));
        else
            Launch<Numeral.One>(task.Scratch<T>(groups * work), 0);

        void Launch<TTall>(DeviceArray<T> scratch, int sharedBytes)
            where TTall : struct, INumeral => task.LaunchGroups(
            new SolveColumns<T, TLoad, TTall>(matrix, load, solution, scratch, first, end, shift, segments, T.One), groups, sharedBytes);
    }
}

/// <summary>A group solves 2 to the power <paramref name="shift"/> columns, with a thread for each segment of each.</summary>
/// <remarks>
/// With one thread for a whole column, a GPU would wait for its memory at every layer. So each thread eliminates all of its segment but
/// the top layer. The tops form a short tridiagonal system for each column, and from its solution the threads fill in the rest.
/// </remarks>
/// <typeparam name="TTall">1 if a column does not fit into shared memory, so that the group works in the scratch array.</typeparam>
internal readonly unsafe struct SolveColumns<T, TLoad, TTall>(
    MatrixOnDevice<T> matrix, TLoad load, ColumnArray<T> solution, DeviceArray<T> scratch, int first, int end, int shift, int segments,
    T one) : IDeviceGroupKernel
    where T : unmanaged, INumber<T>
    where TLoad : unmanaged, IColumnLoad<T>
    where TTall : struct, INumeral
{
    private const int Depth = ColumnSolvesOnDevice.Depth;

    public static int Threads => ColumnSolvesOnDevice.GroupBytes / sizeof(T);

    public void Run(DeviceMemory memory, DeviceGroup group)
    {
        int width = 1 << shift, lanes = segments << shift, start = first + (group.Index << shift), count = Math.Min(width, end - start);
        var work = TTall.Value == 0 ? group.Shared<T>() : memory.Open(scratch) + (group.Index * lanes * Segment<T>.Length);
        for (int lane = group.Thread; lane < lanes; lane += group.Size)
        {
            if ((lane & (width - 1)) < count)
                Eliminate(memory, new Segment<T>(work, lane), start + (lane & (width - 1)), (lane >> shift) * Depth);
        }

        group.Barrier();
        for (int lane = group.Thread; lane < count; lane += group.Size)
            SolveTops(memory, work, lane, start + lane);
        group.Barrier();
        for (int lane = group.Thread; lane < lanes; lane += group.Size)
        {
            if ((lane & (width - 1)) < count)
            {
                T floor = lane < width ? default : new Segment<T>(work, lane - width).TopValue;
                Substitute(memory, new Segment<T>(work, lane), floor, start + (lane & (width - 1)), (lane >> shift) * Depth);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Eliminate(DeviceMemory memory, Segment<T> segment, int column, int bottom)
    {
        var sweep = new SegmentSweep<T>(one);
        T square = default;
        for (int at = 0; at < Depth; at += Layers<T>.Count)
        {
            int layer = bottom + at;
            var given = load.Take(memory, matrix, column, layer, out var edgeSum);
            matrix.Within(memory, column, layer, out var mass, out var down, out var up);
            var excess = Padded(mass + edgeSum, matrix.Levels - layer);
            square += (given * given).Sum;
            segment.Keep(at, sweep.Eliminate(new(excess.First, down.First, up.First, given.First)));
            segment.Keep(at + 1, sweep.Eliminate(new(excess.Second, down.Second, up.Second, given.Second)));
            segment.Keep(at + 2, sweep.Eliminate(new(excess.Third, down.Third, up.Third, given.Third)));
            var fourth = new TridiagonalRow<T>(excess.Fourth, down.Fourth, up.Fourth, given.Fourth);
            if (at + Layers<T>.Count < Depth)
                segment.Keep(at + 3, sweep.Eliminate(fourth));
            else
                segment.Top = sweep.Reduce(fourth);
        }

        segment.Bottom = sweep.Bottom;
        if (TLoad.HasSums)
            (segment.Square, segment.Alignment) = (square, sweep.Alignment);
    }

    /// <summary>The layers that pad a column have no coefficients, so they get the equation x = 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Layers<T> Padded(Layers<T> excess, int real) =>
        new(real > 0 ? excess.First : one, real > 1 ? excess.Second : one, real > 2 ? excess.Third : one, real > 3 ? excess.Fourth : one);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SolveTops(DeviceMemory memory, DeviceSpan<T> work, int lowest, int column)
    {
        int width = 1 << shift, highest = lowest + ((segments - 1) << shift);
        var sweep = new SegmentSweep<T>(one);
        T square = default, alignment = default;
        for (int lane = lowest; lane <= highest; lane += width)
        {
            // The highest top has no coupling upwards, so any segment can stand in for the one above it.
            var segment = new Segment<T>(work, lane);
            TridiagonalRow<T> top = segment.Top, above = new Segment<T>(work, Math.Min(lane + width, highest)).Bottom;
            top = new(top.Excess + (top.Up * above.Excess), top.Down, top.Up * above.Up, top.Load + (top.Up * above.Load));
            segment.Keep(Depth - 1, sweep.Eliminate(top));
            if (TLoad.HasSums)
                (square, alignment) = (square + segment.Square, alignment + segment.Alignment);
        }

        T value = default;
        for (int lane = highest; lane >= lowest; lane -= width)
        {
            var segment = new Segment<T>(work, lane);
            segment.TopValue = value = segment.Solve(Depth - 1, default, value);
        }

        load.KeepSums(memory, column, square, alignment + sweep.Alignment);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Substitute(DeviceMemory memory, Segment<T> segment, T floor, int column, int bottom)
    {
        var upper = segment.SolveBelow(Layers<T>.Count, floor, segment.TopValue);
        var lower = segment.SolveBelow(0, floor, segment.Solve(Layers<T>.Count - 1, floor, upper.First));
        solution.Store(memory, column, bottom, lower);
        solution.Store(memory, column, bottom + Layers<T>.Count, upper);
    }
}
