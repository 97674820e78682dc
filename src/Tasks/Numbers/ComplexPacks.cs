using TwoLanes = TaskSolver.Tasks.Simd128<double>;

namespace TaskSolver.Tasks.Numbers;

/// <summary>A pack: one complex number for each of some channels. In memory the real parts come first, then the imaginary parts.</summary>
/// <remarks>
/// The vectors and their width are those of <see cref="ISimd{T, TVector}"/>. A pack only says where the two parts lie: in two vectors,
/// or side by side in one. The operators treat both parts as real numbers, and only <see cref="Product"/> mixes them.
/// </remarks>
internal unsafe interface IComplexPack<T>
    where T : unmanaged, IComplexPack<T>
{
    static abstract int Lanes { get; }

    static abstract T operator +(T left, T right);

    static abstract T operator -(T left, T right);

    static abstract T operator *(T left, T right);

    /// <summary>left × right + addend.</summary>
    static abstract T Fma(T left, T right, T addend);

    static abstract T Max(T left, T right);

    static abstract T Product(T left, T right);

    /// <summary>The real and imaginary parts in each other's places.</summary>
    static abstract T Swapped(T value);

    /// <summary>The real part in both parts.</summary>
    static abstract T Straight(T value);

    /// <summary>The imaginary part in both parts, with a minus in the first.</summary>
    static abstract T Crossed(T value);

    /// <summary>One value in both parts of every channel.</summary>
    static abstract T Broadcast(double value);

    /// <summary>One complex number in every channel.</summary>
    static abstract T Of(double real, double imaginary);

    /// <summary>Each channel's value in both of its parts.</summary>
    static abstract T Reals(double* values);

    /// <summary>Each channel's squared modulus in both of its parts.</summary>
    static abstract T Squared(T value);
}

/// <summary>A complex factor in the form that multiplies most quickly.</summary>
[method: MethodImpl(MethodImplOptions.AggressiveInlining)]
internal readonly struct SplitFactor<T>(T straight, T crossed)
    where T : unmanaged, IComplexPack<T>
{
    public readonly T Straight = straight, Crossed = crossed;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public SplitFactor(T factor)
        : this(T.Straight(factor), T.Crossed(factor))
    {
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T Times(T value) => T.Fma(T.Swapped(value), Crossed, Straight * value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T AddTimes(T value, T addend) => T.Fma(T.Swapped(value), Crossed, T.Fma(Straight, value, addend));
}

/// <summary>A single channel, whose two parts share a vector. As two scalars, they would make a solve a third slower.</summary>
internal readonly unsafe struct OneChannel(Vector128<double> parts) : IComplexPack<OneChannel>
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    private readonly Vector128<double> parts = parts;

    public static int Lanes => 1;

    [MethodImpl(Inline)]
    public static OneChannel operator +(OneChannel left, OneChannel right) => new(TwoLanes.Add(left.parts, right.parts));

    [MethodImpl(Inline)]
    public static OneChannel operator -(OneChannel left, OneChannel right) => new(TwoLanes.Subtract(left.parts, right.parts));

    [MethodImpl(Inline)]
    public static OneChannel operator *(OneChannel left, OneChannel right) => new(TwoLanes.Multiply(left.parts, right.parts));

    [MethodImpl(Inline)]
    public static OneChannel Fma(OneChannel left, OneChannel right, OneChannel addend) =>
        new(TwoLanes.Fma(left.parts, right.parts, addend.parts));

    [MethodImpl(Inline)]
    public static OneChannel Max(OneChannel left, OneChannel right) => new(TwoLanes.Max(left.parts, right.parts));

    [MethodImpl(Inline)]
    public static OneChannel Product(OneChannel left, OneChannel right) => Fma(Crossed(left), Swapped(right), Straight(left) * right);

    [MethodImpl(Inline)]
    public static OneChannel Straight(OneChannel value) => new(Vector128.Shuffle(value.parts, Vector128.Create(0, 0)));

    [MethodImpl(Inline)]
    public static OneChannel Crossed(OneChannel value) =>
        new(Vector128.Shuffle(value.parts, Vector128.Create(1, 1)) ^ Vector128.Create(-0.0, 0.0));

    [MethodImpl(Inline)]
    public static OneChannel Swapped(OneChannel value) => new(Vector128.Shuffle(value.parts, Vector128.Create(1, 0)));

    [MethodImpl(Inline)]
    public static OneChannel Broadcast(double value) => new(TwoLanes.Broadcast(value));

    [MethodImpl(Inline)]
    public static OneChannel Of(double real, double imaginary) => new(Vector128.Create(real, imaginary));

    [MethodImpl(Inline)]
    public static OneChannel Reals(double* values) => new(TwoLanes.Broadcast(*values));

    [MethodImpl(Inline)]
    public static OneChannel Squared(OneChannel value)
    {
        var squares = value.parts * value.parts;
        return new(squares + Vector128.Shuffle(squares, Vector128.Create(1, 0)));
    }
}

/// <summary>One channel in each lane of two <see cref="ISimd{T, TVector}"/> vectors.</summary>
internal readonly unsafe struct Channels<TVector, TSimd>(TVector real, TVector imaginary)
    : IComplexPack<Channels<TVector, TSimd>>
    where TVector : unmanaged
    where TSimd : struct, ISimd<double, TVector>
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    private readonly TVector real = real, imaginary = imaginary;

    public static int Lanes { [MethodImpl(Inline)] get => TSimd.Lanes; }

    [MethodImpl(Inline)]
    public static Channels<TVector, TSimd> operator +(Channels<TVector, TSimd> left, Channels<TVector, TSimd> right) =>
        new(TSimd.Add(left.real, right.real), TSimd.Add(left.imaginary, right.imaginary));

    [MethodImpl(Inline)]
    public static Channels<TVector, TSimd> operator -(Channels<TVector, TSimd> left, Channels<TVector, TSimd> right) =>
        new(TSimd.Subtract(left.real, right.real), TSimd.Subtract(left.imaginary, right.imaginary));

    [MethodImpl(Inline)]
    public static Channels<TVector, TSimd> operator *(Channels<TVector, TSimd> left, Channels<TVector, TSimd> right) =>
        new(TSimd.Multiply(left.real, right.real), TSimd.Multiply(left.imaginary, right.imaginary));

    [MethodImpl(Inline)]
    public static Channels<TVector, TSimd> Fma(
        Channels<TVector, TSimd> left, Channels<TVector, TSimd> right, Channels<TVector, TSimd> addend) =>
        new(TSimd.Fma(left.real, right.real, addend.real), TSimd.Fma(left.imaginary, right.imaginary, addend.imaginary));

    [MethodImpl(Inline)]
    public static Channels<TVector, TSimd> Max(Channels<TVector, TSimd> left, Channels<TVector, TSimd> right) =>
        new(TSimd.Max(left.real, right.real), TSimd.Max(left.imaginary, right.imaginary));

    [MethodImpl(Inline)]
    public static Channels<TVector, TSimd> Product(Channels<TVector, TSimd> left, Channels<TVector, TSimd> right) => new(
        TSimd.Subtract(TSimd.Multiply(left.real, right.real), TSimd.Multiply(left.imaginary, right.imaginary)),
        TSimd.Fma(left.real, right.imaginary, TSimd.Multiply(left.imaginary, right.real)));

    [MethodImpl(Inline)]
    public static Channels<TVector, TSimd> Swapped(Channels<TVector, TSimd> value) => new(value.imaginary, value.real);

    [MethodImpl(Inline)]
    public static Channels<TVector, TSimd> Straight(Channels<TVector, TSimd> value) => Twice(value.real);

    [MethodImpl(Inline)]
    public static Channels<TVector, TSimd> Crossed(Channels<TVector, TSimd> value) =>
        new(TSimd.Subtract(default, value.imaginary), value.imaginary);

    [MethodImpl(Inline)]
    public static Channels<TVector, TSimd> Broadcast(double value) => Twice(TSimd.Broadcast(value));

    [MethodImpl(Inline)]
    public static Channels<TVector, TSimd> Of(double real, double imaginary) => new(TSimd.Broadcast(real), TSimd.Broadcast(imaginary));

    [MethodImpl(Inline)]
    public static Channels<TVector, TSimd> Reals(double* values) => Twice(TSimd.Load(values));

    [MethodImpl(Inline)]
    public static Channels<TVector, TSimd> Squared(Channels<TVector, TSimd> value) =>
        Twice(TSimd.Fma(value.real, value.real, TSimd.Multiply(value.imaginary, value.imaginary)));

    [MethodImpl(Inline)]
    private static Channels<TVector, TSimd> Twice(TVector value) => new(value, value);
}
