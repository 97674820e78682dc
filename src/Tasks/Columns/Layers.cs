namespace TaskSolver.Tasks.Columns;

/// <summary>Four consecutive layers of a column, which one thread of a device takes together.</summary>
/// <remarks>They share the look-up of the column's neighbours, and their loads are under way at the same time.</remarks>
internal readonly struct Layers<T>(T first, T second, T third, T fourth)
    where T : unmanaged, INumber<T>
{
    public const int Count = 4;

    public readonly T First = first, Second = second, Third = third, Fourth = fourth;

    public T Sum => First + Second + Third + Fourth;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Layers<T> operator +(Layers<T> a, Layers<T> b) =>
        new(a.First + b.First, a.Second + b.Second, a.Third + b.Third, a.Fourth + b.Fourth);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Layers<T> operator -(Layers<T> a, Layers<T> b) =>
        new(a.First - b.First, a.Second - b.Second, a.Third - b.Third, a.Fourth - b.Fourth);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Layers<T> operator *(Layers<T> a, Layers<T> b) =>
        new(a.First * b.First, a.Second * b.Second, a.Third * b.Third, a.Fourth * b.Fourth);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Layers<T> operator *(T factor, Layers<T> a) =>
        new(factor * a.First, factor * a.Second, factor * a.Third, factor * a.Fourth);

    /// <summary>The same layers, one higher up.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Layers<T> Raised(T fifth) => new(Second, Third, Fourth, fifth);

    /// <summary>The same layers, one lower down.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Layers<T> Lowered(T below) => new(below, First, Second, Third);
}

/// <summary>Columns on a device, where each layer is a row of so many <paramref name="columns"/>.</summary>
/// <remarks>The rows that pad a column hold zeros, and the kernels treat them like the others.</remarks>
internal readonly struct ColumnArray<T>(DeviceArray<T> values, int columns)
    where T : unmanaged, INumber<T>
{
    public int Columns => columns;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T At(DeviceMemory memory, int column, int layer) => memory.Open(values)[(layer * columns) + column];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Layers<T> Load(DeviceMemory memory, int column, int layer)
    {
        var start = memory.Open(values) + ((layer * columns) + column);
        return new(start[0], start[columns], start[2 * columns], start[3 * columns]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Store(DeviceMemory memory, int column, int layer, Layers<T> layers)
    {
        // A group kernel would read the field again after every store.
        int pitch = columns;
        var start = memory.Open(values) + ((layer * pitch) + column);
        start[0] = layers.First;
        start[pitch] = layers.Second;
        start[2 * pitch] = layers.Third;
        start[3 * pitch] = layers.Fourth;
    }
}
