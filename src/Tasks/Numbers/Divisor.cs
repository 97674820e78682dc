namespace TaskSolver.Tasks.Numbers;

/// <summary>A positive number to divide by in a device kernel, where a division takes about 25 instructions and this takes four.</summary>
internal readonly struct Divisor
{
    private readonly uint multiplier;
    private readonly int shift;

    /// <remarks>The reciprocal is rounded up to 32 bits, which is exact for every dividend below 2³¹.</remarks>
    public Divisor(int value)
    {
        Value = value;
        shift = 31 + BitOperations.Log2(BitOperations.RoundUpToPowerOf2((uint)value));
        multiplier = (uint)((((1UL << shift) - 1) / (uint)value) + 1);
    }

    public int Value { get; }

    /// <summary>The dividend must not be negative.</summary>
    public static int operator /(int dividend, Divisor divisor) => (int)(((ulong)(uint)dividend * divisor.multiplier) >> divisor.shift);
}
