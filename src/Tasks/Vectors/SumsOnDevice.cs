namespace TaskSolver.Tasks.Vectors;

/// <summary>The launches that add up on a device, in double precision. The order of the additions follows from the length alone.</summary>
internal static class SumsOnDevice
{
    /// <summary>total[0] = x·y.</summary>
    public static void Dot<T>(this DeviceTask task, DeviceArray<double> total, DeviceArray<T> x, DeviceArray<T> y, int length)
        where T : unmanaged => task.Add(total, RealArray.Of(x), RealArray.Of(y), length);

    /// <summary>total[0] = the sum of the terms.</summary>
    public static void AddUp<T>(this DeviceTask task, DeviceArray<double> total, DeviceArray<T> terms, int count)
        where T : unmanaged => task.Add(total, RealArray.Of(terms), null, count);

    /// <summary>Moves totals[0] to totals[1], and sets it to the factor times the sum of the parts, one on each tile.</summary>
    public static void AddParts(this DeviceTask task, DeviceArray<double> totals, Factor factor, Field<double> parts)
    {
        int count = parts.Tiles.Count;
        var terms = task.Scratch<double>(count);
        for (int at = 0; at < count; at++)
            task.LaunchBeside(new MoveWords(task.Read(parts[at]).As<long>(), (terms + at).As<long>()), 1);
        task.LaunchGroups(new AddByHalves(totals, new FactorOnDevice(task, factor), terms, count, int.Log2(count)), 1, 0);
    }

    /// <summary>A second launch costs as much as a few rounds, so one group does a short sum alone.</summary>
    private static void Add(this DeviceTask task, DeviceArray<double> total, RealArray x, RealArray? y, int length)
    {
        const int Round = AddTerms.Round, MostRounds = 4;
        int groups = length <= MostRounds * Round ? 1 : ((length - 1) / Round) + 1;
        var sums = groups == 1 ? total : task.Scratch<double>(groups);
        var kernel = new AddTerms(sums, x, y ?? x, y is null ? 0 : 1, length, groups == 1 ? length : Round);
        task.LaunchGroups(kernel, groups, AddTerms.SharedBytes);
        if (groups > 1)
            task.AddUp(total, sums, groups);
    }
}

/// <summary>Each group adds up <paramref name="share"/> terms: the products of x and y, or else the values of x.</summary>
internal readonly struct AddTerms(DeviceArray<double> sums, RealArray x, RealArray y, int multiplies, int length, int share)
    : IDeviceGroupKernel
{
    /// <summary>The terms that a group takes at once, a strip in each lane.</summary>
    public const int Round = Lanes * Strips.Values;

    public const int SharedBytes = Lanes * sizeof(double);

    private const int Lanes = Side * Side, Side = 16;

    public static int Threads => Lanes;

    public void Run(DeviceMemory memory, DeviceGroup group)
    {
        var lanes = group.Shared<double>();
        int first = group.Index * share, end = Math.Min(length, first + share);
        for (int lane = group.Thread; lane < Lanes; lane += group.Size)
        {
            double sum = 0;
            for (int start = first + Strips.Start(lane); start < end; start += Round)
                sum += x.IsSingle ? AddStrip<StoredSingle>(memory, start) : AddStrip<StoredDouble>(memory, start);
            lanes[lane] = sum;
        }

        // The lanes form a square, which is added up by columns and then along its first row.
        group.Barrier();
        for (int column = group.Thread; column < Side; column += group.Size)
            lanes[column] = AddLine(lanes + column, Side);
        group.Barrier();
        if (group.Thread == 0)
            memory.Open(sums)[group.Index] = AddLine(lanes, 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double AddLine(DeviceSpan<double> line, int step)
    {
        double sum = 0;
        for (int at = 0; at < Side; at++)
            sum += line[at * step];
        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double AddStrip<T>(DeviceMemory memory, int start)
        where T : unmanaged, IStored
    {
        HalfStrip<T> leftFront = new(x.Open<T>(memory), start, length), leftBack = new(x.Open<T>(memory), start + Strips.Half, length);
        HalfStrip<T> rightFront = new(y.Open<T>(memory), start, length), rightBack = new(y.Open<T>(memory), start + Strips.Half, length);
        return AddHalf(start, leftFront, rightFront) + AddHalf(start + Strips.Half, leftBack, rightBack);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double AddHalf<T>(int at, HalfStrip<T> left, HalfStrip<T> right)
        where T : unmanaged, IStored =>
        Term(at, left.First.Value, right.First.Value) + Term(at + Strips.Step, left.Second.Value, right.Second.Value)
        + Term(at + (2 * Strips.Step), left.Third.Value, right.Third.Value)
        + Term(at + (3 * Strips.Step), left.Fourth.Value, right.Fourth.Value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Term(int at, double left, double right)
    {
        double term = left * (multiplies != 0 ? right : 1);
        return at < length ? term : 0;
    }
}

/// <summary>One group adds the terms in place, in the tree that halves them again and again, with the smaller half first.</summary>
/// <remarks>The CPU adds a sum's parts in the same tree, so the total has the same bits on either.</remarks>
internal readonly struct AddByHalves(DeviceArray<double> totals, FactorOnDevice factor, DeviceArray<double> terms, int count, int deepest)
    : IDeviceGroupKernel
{
    public static int Threads => 256;

    public void Run(DeviceMemory memory, DeviceGroup group)
    {
        DeviceSpan<double> sums = memory.Open(terms), latest = memory.Open(totals);
        for (int depth = deepest; depth >= 0; depth--)
        {
            for (int node = group.Thread; node < 1 << depth; node += group.Size)
                AddHalves(sums, node, depth);
            group.Barrier();
        }

        if (group.Thread == 0)
            (latest[0], latest[1]) = (factor.Read(memory) * sums[0], latest[0]);
    }

    /// <summary>A node's sum takes the place of its first term. The bits of its number tell the way to it from the root.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddHalves(DeviceSpan<double> sums, int node, int depth)
    {
        int first = 0, length = count;
        for (int bit = depth - 1; bit >= 0; bit--)
        {
            int isSecond = (node >> bit) & 1;
            first += isSecond * (length >> 1);
            length = (length + isSecond) >> 1;
        }

        if (length > 1)
            sums[first] += sums[first + (length >> 1)];
    }
}
