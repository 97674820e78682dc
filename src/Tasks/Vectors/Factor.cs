namespace TaskSolver.Tasks.Vectors;

/// <summary>One value of a small block, such as a sum's total. The default stands for 1.</summary>
internal readonly record struct Total(Block<double>? Block, int Index)
{
    /// <summary>Zero unless the divisor is positive.</summary>
    public static Factor operator /(Total above, Total below) => new(1, new Quotient(QuotientForm.Positive, above, below));

    public double Read(TaskContext task) => Block is null ? 1 : task.Read(Block)[Index];
}

/// <summary>How a <see cref="Quotient"/> is formed.</summary>
internal enum QuotientForm
{
    /// <summary>There is none, so it counts as 1.</summary>
    None,

    /// <summary>Zero unless the divisor is positive.</summary>
    Positive,

    /// <summary>Like <see cref="Positive"/>, of the square roots.</summary>
    Roots,

    /// <summary>Zero if the divisor is zero.</summary>
    Signed,
}

internal readonly record struct Quotient(QuotientForm Form, Total Above, Total Below)
{
    /// <summary>The arithmetic, for the CPU and the device alike.</summary>
    public static double Of(QuotientForm form, double above, double below)
    {
        if (form == QuotientForm.Roots)
            (above, below) = (Math.Sqrt(above), Math.Sqrt(below));
        return below > 0 || (form == QuotientForm.Signed && below != 0) ? above / below : 0;
    }

    public double Read(TaskContext task) => Form == QuotientForm.None ? 1 : Of(Form, Above.Read(task), Below.Read(task));
}

/// <summary>A constant times up to two quotients of totals, such as a step length.</summary>
/// <remarks>Each task works it out where it runs, so a device need not wait for the host between a sum and its use.</remarks>
internal readonly record struct Factor(double Constant, Quotient First = default, Quotient Second = default)
{
    /// <summary>What a task that uses it must declare as read.</summary>
    public Block[] Blocks => First.Form == QuotientForm.None
        ? []
        : [.. new[] { First.Above.Block, First.Below.Block, Second.Above.Block, Second.Below.Block }.OfType<Block>().Distinct()];

    public static implicit operator Factor(double constant) => new(constant);

    public static implicit operator Factor(Total total) => total / default(Total);

    public static Factor operator -(Factor factor) => factor with { Constant = -factor.Constant };

    public static Factor Root(Total total) => new(1, new Quotient(QuotientForm.Roots, total, default));

    public static Factor InverseRoot(Total total) => new(1, new Quotient(QuotientForm.Roots, default, total));

    public double Read(TaskContext task) => Constant * First.Read(task) * Second.Read(task);
}

/// <summary>A <see cref="Factor"/> as a kernel's argument.</summary>
internal readonly struct FactorOnDevice(DeviceTask task, Factor factor)
{
    private readonly double constant = factor.Constant;
    private readonly QuotientOnDevice first = new(task, factor.First), second = new(task, factor.Second);

    public double Read(DeviceMemory memory) => constant * first.Read(memory) * second.Read(memory);

    /// <summary>The factor as a float or a double.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public unsafe T Read<T>(DeviceMemory memory)
        where T : unmanaged
    {
        double value = Read(memory);
        return sizeof(T) == sizeof(float) ? Cast<float, T>((float)value) : Cast<double, T>(value);
    }

    /// <summary>ILGPU has no BitCast. In a method of its own, the cast that is not taken leaves nothing on the stack.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Cast<TSame, T>(TSame value) => Unsafe.As<TSame, T>(ref value);

    private readonly struct QuotientOnDevice(DeviceTask task, Quotient quotient)
    {
        private readonly DeviceArray<double> above = Find(task, quotient.Above), below = Find(task, quotient.Below);
        private readonly QuotientForm form = quotient.Form;
        private readonly short hasAbove = Count(quotient.Above), hasBelow = Count(quotient.Below);

        public double Read(DeviceMemory memory) => form == QuotientForm.None
            ? 1
            : Quotient.Of(form, hasAbove == 0 ? 1 : memory.Open(above)[0], hasBelow == 0 ? 1 : memory.Open(below)[0]);

        private static DeviceArray<double> Find(DeviceTask task, Total total) =>
            total.Block is null ? default : task.Read(total.Block) + total.Index;

        private static short Count(Total total) => total.Block is null ? (short)0 : (short)1;
    }
}
