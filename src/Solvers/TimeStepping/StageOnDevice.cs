namespace TaskSolver.Solvers.TimeStepping;

/// <summary>The update of a stage of <see cref="RungeKutta"/> on a device. In the last stage, each group also sums its share.</summary>
internal struct UpdateStage<TIsLast> : IDeviceGroupKernel
    where TIsLast : struct, INumeral
{
    /// <summary>The values that a group takes.</summary>
    public const int Share = 8 * GroupNorms.Lanes;

    public DeviceArray<double> Start, Latest, Result, Loss, Source, InverseMass, Constant;

    /// <summary>One value each: the step's length, and what the deviation is measured from.</summary>
    public DeviceArray<double> Length, Offset;

    /// <summary>The tile's norms for this step, and those of each group.</summary>
    public DeviceArray<double> Norms, GroupSums;
    public DeviceArray<double> DataSizes;
    public Divisor Stride;
    public int Values, Cells, MassStep, DataCount, HasSource, Number;
    public double Weight;

    public static int Threads => GroupNorms.Lanes;

    public readonly void Run(DeviceMemory memory, DeviceGroup group)
    {
        if (group.Index == 0 && group.Thread == 0)
            RaisePush(memory);
        int first = group.Index * Share, end = Math.Min(Values, first + Share);
        double length = memory.Open(Length)[0], offset = memory.Open(Offset)[0];
        for (int lane = group.Thread; lane < GroupNorms.Lanes; lane += group.Size)
        {
            StepNorms sums = default;
            for (int at = first + lane; at < end; at += GroupNorms.Lanes)
                sums = GroupNorms.Add(sums, Update(memory, at, length, offset));
            if (TIsLast.Value == 1)
                GroupNorms.Store(sums, group.Shared<double>(), lane);
        }

        if (TIsLast.Value == 1)
            GroupNorms.AddLanes(group, memory.Open(GroupSums), group.Index, pushFactor: 1, meanDivisor: 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly StepNorms Update(DeviceMemory memory, int at, double length, double offset)
    {
        int row = at / Stride, cell = at - (row * Stride.Value);
        if (cell >= Cells)
            return default;
        double net = memory.Open(Loss)[at] - (HasSource == 0 ? 0 : memory.Open(Source)[at]), u = memory.Open(Start)[at];
        double scale = memory.Open(InverseMass)[(row * MassStep) + cell], one = memory.Open(Constant)[row];
        double lead = memory.Open(Latest)[at] - u, change = Weight * (lead - (length * scale * net));
        memory.Open(Result)[at] = u += change;
        return new StepNorms
        {
            Square = u * u,
            Push = scale,
            Size = Math.Abs(u),
            Change = Math.Abs(change),
            Difference = Math.Abs(change - (Number * lead)),
            Deviation = Math.Abs(u - (offset * one)),
            Mean = one * u,
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly void RaisePush(DeviceMemory memory)
    {
        double data = 0;
        for (int at = 0; at < DataCount; at++)
            data += memory.Open(DataSizes)[at];
        var norms = memory.Open(Norms);
        GroupNorms.Store(new StepNorms { Push = Math.Max(Number == 0 ? 0 : GroupNorms.Load(norms, 0).Push, data) }, norms, 0);
    }
}

/// <summary>One group turns the sums of <see cref="UpdateStage{TIsLast}"/> into the tile's norms.</summary>
internal readonly struct FinishNorms(DeviceArray<double> norms, DeviceArray<double> groupSums, int groups, double meshCells)
    : IDeviceGroupKernel
{
    public static int Threads => GroupNorms.Lanes;

    public void Run(DeviceMemory memory, DeviceGroup group)
    {
        for (int lane = group.Thread; lane < GroupNorms.Lanes; lane += group.Size)
        {
            StepNorms sums = default;
            for (int at = lane; at < groups; at += GroupNorms.Lanes)
                sums = GroupNorms.Add(sums, GroupNorms.Load(memory.Open(groupSums), at));
            GroupNorms.Store(sums, group.Shared<double>(), lane);
        }

        double push = GroupNorms.Load(memory.Open(norms), 0).Push;
        GroupNorms.AddLanes(group, memory.Open(norms), 0, StepNorms.PushSlack * push, meshCells);
    }
}

/// <summary>Adds up norms in a group, in an order that follows from their number alone. Push is the largest inverse mass here.</summary>
internal static class GroupNorms
{
    public const int Lanes = Side * Side, SharedBytes = Lanes * Length * sizeof(double);

    private const int Side = 16, Length = StepNorms.Length, PushField = 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static StepNorms Add(StepNorms left, StepNorms right) => new()
    {
        Square = left.Square + right.Square,
        Push = Math.Max(left.Push, right.Push),
        Size = left.Size + right.Size,
        Change = left.Change + right.Change,
        Difference = left.Difference + right.Difference,
        Deviation = left.Deviation + right.Deviation,
        Mean = left.Mean + right.Mean,
    };

    /// <summary>Stores the total of the lanes in shared memory. They form a square, whose columns are added first.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddLanes(DeviceGroup group, DeviceSpan<double> all, int index, double pushFactor, double meanDivisor)
    {
        var lanes = group.Shared<double>();
        group.Barrier();
        AddRows(group, lanes, Side * Length);
        AddRows(group, lanes, Length);
        if (group.Thread == 0)
        {
            var total = Load(lanes, 0);
            total.Push *= pushFactor;
            total.Mean /= meanDivisor;
            Store(total, all, index);
        }

        // Without it, PoCL lets every thread take the first one's branch.
        group.Barrier();
    }

    /// <summary>A device's arrays cannot hold a struct of this size, so the fields go one by one, in the struct's order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static StepNorms Load(DeviceSpan<double> all, int index)
    {
        var at = all + (index * Length);
        return new() { Square = at[0], Push = at[1], Size = at[2], Change = at[3], Difference = at[4], Deviation = at[5], Mean = at[6] };
    }

    /// <inheritdoc cref="Load"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Store(StepNorms norms, DeviceSpan<double> all, int index)
    {
        var at = all + (index * Length);
        (at[0], at[1], at[2], at[3]) = (norms.Square, norms.Push, norms.Size, norms.Change);
        (at[4], at[5], at[6]) = (norms.Difference, norms.Deviation, norms.Mean);
    }

    /// <summary>Adds a side's worth of rows into the first. A thread takes one field of one column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddRows(DeviceGroup group, DeviceSpan<double> values, int rowLength)
    {
        for (int at = group.Thread; at < rowLength; at += group.Size)
        {
            double sum = 0, most = 0;
            for (int row = 0; row < Side; row++)
            {
                sum += values[(row * rowLength) + at];
                most = Math.Max(most, values[(row * rowLength) + at]);
            }

            values[at] = at % Length == PushField ? most : sum;
        }

        group.Barrier();
    }
}
