namespace TaskSolver.Tasks.Numbers;

/// <summary>The arithmetic of a device's thread, which holds one value where the CPU holds a vector.</summary>
internal class OneLane<T> : IArithmetic<T, T>
    where T : unmanaged, INumber<T>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Load(DeviceSpan<T> source) => source[0];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Broadcast(T value) => value;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Add(T left, T right) => left + right;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Subtract(T left, T right) => left - right;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Multiply(T left, T right) => left * right;

    /// <summary>The GPU's compiler fuses it. ILGPU would turn <see cref="Math.FusedMultiplyAdd"/> into an undefined call.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Fma(T left, T right, T addend) => (left * right) + addend;
}
