namespace TaskSolver.Tasks.Columns;

/// <summary>excess·x + down·(x − x below) + up·(x − x above) = load.</summary>
/// <remarks>Elimination keeps this form and subtracts nothing, so single precision does not lose a tiny excess.</remarks>
internal readonly struct TridiagonalRow<T>(T excess, T down, T up, T load)
    where T : unmanaged
{
    public readonly T Excess = excess, Down = down, Up = up, Load = load;
}

/// <summary>Eliminates a segment's layers from the bottom up. The value below the segment, its floor, stays unknown.</summary>
internal struct SegmentSweep<T>(T one)
    where T : unmanaged, INumber<T>
{
    /// <summary>The latest row, over its pivot. Its <see cref="TridiagonalRow{T}.Down"/> is the coupling to the floor.</summary>
    private TridiagonalRow<T> latest = new(default, one, default, default);

    /// <summary>The bottom layer's row, over its pivot, with the lowest layer that is left as the one above it.</summary>
    /// <remarks>Its coupling to the floor is what the excess and the coupling upwards leave of 1, and is not formed.</remarks>
    public TridiagonalRow<T> Bottom = new(default, default, one, default);

    /// <summary>The eliminated layers' part of load·x, if the matrix is symmetric.</summary>
    public T Alignment;

    /// <summary>The next layer's row, with the floor as the layer below it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly TridiagonalRow<T> Reduce(TridiagonalRow<T> row) =>
        new(row.Excess + (row.Down * latest.Excess), row.Down * latest.Down, row.Up, row.Load + (row.Down * latest.Load));

    /// <summary>Gives the next layer's reduced row, over its pivot.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TridiagonalRow<T> Eliminate(TridiagonalRow<T> row)
    {
        row = Reduce(row);
        T inverse = one / (row.Excess + row.Down + row.Up);
        latest = new(inverse * row.Excess, inverse * row.Down, inverse * row.Up, inverse * row.Load);
        Bottom = new(Bottom.Excess + (Bottom.Up * latest.Excess), default, Bottom.Up * latest.Up, Bottom.Load + (Bottom.Up * latest.Load));
        Alignment += row.Load * latest.Load;
        return latest;
    }
}

/// <summary>What a segment keeps in its group's work space between the steps of a solve.</summary>
internal readonly struct Segment<T>(DeviceSpan<T> work, int lane)
    where T : unmanaged, INumber<T>
{
    /// <summary>It is odd, so that the threads of a warp use different banks of shared memory.</summary>
    public const int Length = AlignmentAt + 2;

    private const int RowLength = 3, TopAt = (ColumnSolvesOnDevice.Depth - 1) * RowLength, TopExcessAt = TopAt + RowLength;
    private const int BottomAt = TopExcessAt + 1, SquareAt = BottomAt + 3, AlignmentAt = SquareAt + 1;

    private readonly DeviceSpan<T> values = work + (lane * Length);

    /// <summary>The top layer's reduced row. Its elimination and then its value take its place.</summary>
    public TridiagonalRow<T> Top
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(values[TopExcessAt], values[TopAt + 1], values[TopAt + 2], values[TopAt]);
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        set
        {
            Keep(ColumnSolvesOnDevice.Depth - 1, value);
            values[TopExcessAt] = value.Excess;
        }
    }

    /// <inheritdoc cref="SegmentSweep{T}.Bottom"/>
    public TridiagonalRow<T> Bottom
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(values[BottomAt], default, values[BottomAt + 1], values[BottomAt + 2]);
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        set => (values[BottomAt], values[BottomAt + 1], values[BottomAt + 2]) = (value.Excess, value.Up, value.Load);
    }

    public ref T TopValue => ref values[TopAt];

    public ref T Square => ref values[SquareAt];

    public ref T Alignment => ref values[AlignmentAt];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Keep(int layer, TridiagonalRow<T> row)
    {
        var place = values + (layer * RowLength);
        (place[0], place[1], place[2]) = (row.Load, row.Down, row.Up);
    }

    /// <summary>The value of an eliminated layer.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T Solve(int layer, T floor, T above)
    {
        var place = values + (layer * RowLength);
        return place[0] + (place[1] * floor) + (place[2] * above);
    }

    /// <summary>The values of four layers, given that of the last.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Layers<T> SolveBelow(int layer, T floor, T fourth)
    {
        T third = Solve(layer + 2, floor, fourth), second = Solve(layer + 1, floor, third);
        return new(Solve(layer, floor, second), second, third, fourth);
    }
}
