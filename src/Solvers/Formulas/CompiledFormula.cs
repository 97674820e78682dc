using System.Buffers;

namespace TaskSolver.Solvers.Formulas;

/// <summary>Runs a formula's register program, on one point or on blocks of points. Immutable and thread-safe.</summary>
internal sealed unsafe class CompiledFormula
{
    private const int Width = BlockOperations.Width;
    private const int LongestBlock = 256;
    private const int MostStackRegisters = 128;

    // 16 KiB: half of a small L1 cache, which leaves room for the caller's points.
    private const int CachedDoubles = 2048;

    private readonly RegisterProgram program;
    private readonly BlockStep[] blockSteps;
    private readonly int blockLength;
    private readonly bool readsX, readsY, readsZ;

    public CompiledFormula(Node root)
    {
        program = new RegisterProgram(root);
        (readsX, readsY, readsZ) = (root.DependsOn(0), root.DependsOn(1), root.DependsOn(2));
        int varyingCount = program.RegisterCount - program.UniformCount;
        blockLength = Math.Clamp(CachedDoubles / varyingCount / Width * Width, 2 * Width, LongestBlock);
        blockSteps = new BlockStep[program.VaryingSteps.Length];
        for (int index = 0; index < blockSteps.Length; index++)
        {
            var (operation, target, first, second, third) = program.VaryingSteps[index];
            blockSteps[index] = new(operation, Locate(target).Offset, Locate(first), Locate(second), Locate(third));
        }

        // One spare vector lets the registers start on a cache line.
        ScratchLength = Width + (program.UniformCount * Width) + (varyingCount * blockLength);
    }

    /// <summary>The doubles of scratch for any number of points. A long formula needs more than a stack holds.</summary>
    public int ScratchLength { get; }

    /// <summary>The operations done for each point.</summary>
    public int StepCount => program.VaryingSteps.Length;

    public double Evaluate(double x, double y, double z, double t)
    {
        double[]? rented = program.RegisterCount > MostStackRegisters ? ArrayPool<double>.Shared.Rent(program.RegisterCount) : null;
        Span<double> registers = rented is null ? stackalloc double[program.RegisterCount] : rented;
        program.Constants.CopyTo(registers);
        registers[program.TimeRegister] = t;
        registers[program.SpaceRegister(0)] = x;
        registers[program.SpaceRegister(1)] = y;
        registers[program.SpaceRegister(2)] = z;
        Run(program.UniformSteps, registers);
        Run(program.VaryingSteps, registers);
        double result = registers[program.ResultRegister];
        if (rented is not null)
            ArrayPool<double>.Shared.Return(rented);
        return result;
    }

    /// <summary>
    /// Evaluates at as many points as <paramref name="result"/> holds, without allocating. An empty coordinate stands for zeros.
    /// The bits of a result depend on its point alone: not on its position, its neighbours, the alignment or the scratch.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Evaluate(
        ReadOnlySpan<double> x, ReadOnlySpan<double> y, ReadOnlySpan<double> z, double t, Span<double> result, Span<double> scratch)
    {
        if (scratch.Length < ScratchLength)
            throw new ArgumentException("The scratch is shorter than ScratchLength.", nameof(scratch));

        fixed (double* unaligned = scratch)
        {
            double* registers = unaligned + (-(nint)unaligned / sizeof(double) & (Width - 1));
            LoadUniforms(t, registers);
            double* output = registers + Locate(program.ResultRegister).Offset;
            for (int start = 0, count; start < result.Length; start += count)
            {
                count = Math.Min(blockLength, result.Length - start);
                int padded = (count + Width - 1) & -Width;
                if (readsX)
                    LoadCoordinate(0, x, start, count, padded, registers);
                if (readsY)
                    LoadCoordinate(1, y, start, count, padded, registers);
                if (readsZ)
                    LoadCoordinate(2, z, start, count, padded, registers);
                Run(blockSteps, padded, registers);
                if (program.ResultRegister < program.UniformCount)
                    result.Slice(start, count).Fill(output[0]);
                else
                    new Span<double>(output, count).CopyTo(result[start..]);
            }
        }
    }

    private static void Run(Instruction[] steps, Span<double> registers)
    {
        foreach (var (operation, target, first, second, third) in steps)
            registers[target] = ScalarKernels.Apply(operation, registers[first], registers[second], registers[third]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Run(BlockStep[] steps, int count, double* registers)
    {
        foreach (ref readonly var step in steps.AsSpan())
        {
            Operand first = step.First.In(registers), second = step.Second.In(registers), third = step.Third.In(registers);
            BlockOperations.Apply(step.Operation, first, second, third, registers + step.Target, count);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void LoadUniforms(double t, double* registers)
    {
        for (int index = 0; index < program.Constants.Length; index++)
            BlockOperations.Broadcast(program.Constants[index], registers + (index * Width));
        BlockOperations.Broadcast(t, registers + (program.TimeRegister * Width));
        foreach (var step in program.UniformSteps)
        {
            double first = registers[step.First * Width], second = registers[step.Second * Width], third = registers[step.Third * Width];
            BlockOperations.Broadcast(ScalarKernels.Apply(step.Operation, first, second, third), registers + (step.Target * Width));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void LoadCoordinate(int axis, ReadOnlySpan<double> values, int start, int count, int padded, double* registers)
    {
        var register = new Span<double>(registers + Locate(program.SpaceRegister(axis)).Offset, padded);
        if (values.IsEmpty)
        {
            register.Clear();
            return;
        }

        values.Slice(start, count).CopyTo(register);

        // Spare lanes repeat a real point: stale values could send a kernel down its slow path.
        for (int index = count; index < padded; index++)
            register[index] = register[0];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Place Locate(int register) => register < program.UniformCount
        ? new(register * Width, Mask: 0)
        : new((program.UniformCount * Width) + ((register - program.UniformCount) * blockLength), Mask: -1);

    /// <summary>Where a register lies in the scratch, and its <see cref="Operand"/> mask.</summary>
    private readonly record struct Place(int Offset, int Mask)
    {
        public Operand In(double* registers) => new(registers + Offset, Mask);
    }

    /// <summary>An instruction with its registers located beforehand, which on a short block costs more than the arithmetic.</summary>
    private readonly record struct BlockStep(Operation Operation, int Target, Place First, Place Second, Place Third);
}
