namespace TaskSolver.Tasks.Dense;

/// <summary>Copies the listed items of a vector, each of <paramref name="size"/> values, side by side.</summary>
internal readonly struct GatherItems(DeviceArray<double> source, DeviceArray<int> items, DeviceArray<double> target, Divisor size)
    : IDeviceKernel
{
    public void Run(DeviceMemory memory, int item)
    {
        int place = item / size;
        memory.Open(target)[item] = memory.Open(source)[item + ((memory.Open(items)[place] - place) * size.Value)];
    }
}

/// <summary>What the blocks of <see cref="DevicePanels"/> multiply.</summary>
internal interface IPanelInput
{
    /// <summary>The factor of one column of a block.</summary>
    /// <param name="entry">The block's number among those of all rows.</param>
    double At(DeviceMemory memory, int row, int entry, int column);
}

/// <summary>The items that some rows read, each at its place. Most are not copied, but read where they lie.</summary>
/// <param name="places">For each block, the place of its item.</param>
/// <param name="run">Where the place 0 would be for the items from <paramref name="first"/> to <paramref name="last"/>.</param>
/// <param name="copies">The same for all others.</param>
internal readonly struct GatheredItems(
    DeviceArray<int> places, int size, DeviceArray<double> run, int first, int last, DeviceArray<double> copies) : IPanelInput
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double At(DeviceMemory memory, int row, int entry, int column) => Value(memory, memory.Open(places)[entry], column);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Value(DeviceMemory memory, int place, int index)
    {
        // A mask, since a branch would keep a thread's loads from overlapping.
        long isCopied = ((place - first) | (last - place)) >> 31;
        var origin = new DeviceArray<double>(run.Start ^ ((run.Start ^ copies.Start) & isCopied));
        return memory.Open(origin + ((place * size) + index))[0];
    }
}

/// <summary>The device's form of <see cref="Panels"/>, with the way that a group of threads shares them.</summary>
/// <remarks>
/// A row's blocks are one run of columns, which are dealt in turn to the row's parts. A part has a thread for each entry of a column,
/// so neighbouring threads read neighbouring values, however low the blocks are.
/// </remarks>
internal readonly struct DevicePanels
{
    public const int Threads = 256;

    /// <summary>The columns that a thread loads before it waits for any.</summary>
    public const int Batch = 6;

    /// <summary>One thread adds up the parts, which must not take longer than the parts themselves.</summary>
    private const int MostParts = 64;

    /// <param name="blocks">Those of all rows.</param>
    public DevicePanels(DeviceArray<double> values, DeviceArray<int> starts, int rows, int blocks, int height, int width, int blockStep)
    {
        (Values, Starts, Rows, Height, Width, BlockStep) = (values, starts, rows, new(height), new(width), blockStep);

        // More columns for a thread hide its start better, but low blocks need many parts to fill a cache line.
        double columns = (double)blocks * width / Math.Max(1, rows), share = height < Batch ? Batch : 2 * Batch;
        Parts = Math.Clamp((int)Math.Ceiling(columns / share), 1, Math.Clamp(Threads / height, 1, MostParts));
        RowThreads = new(Parts * height);
        GroupRows = Math.Max(1, Threads / RowThreads.Value);
    }

    public DeviceArray<double> Values { get; }

    public DeviceArray<int> Starts { get; }

    public int Rows { get; }

    public Divisor Height { get; }

    public Divisor Width { get; }

    public int BlockStep { get; }

    public int Parts { get; }

    public Divisor RowThreads { get; }

    public int GroupRows { get; }

    /// <summary>Launches the product with an input.</summary>
    public void Multiply<TInput>(DeviceTask task, TInput input, PanelOutput output)
        where TInput : unmanaged, IPanelInput => task.LaunchGroups(
        new MultiplyPanels<TInput>(this, input, output), (Rows + GroupRows - 1) / GroupRows, GroupRows * RowThreads.Value * sizeof(double));
}

/// <summary>Values = Keep·values + LoadScale·load + Scale·product. What has the factor 0 is not read.</summary>
internal readonly record struct PanelOutput(
    DeviceArray<double> Values, DeviceArray<double> Load, double Keep, double LoadScale, double Scale);

/// <summary>A group multiplies a few rows. Each thread sums its columns, and then the parts are added in order.</summary>
internal readonly struct MultiplyPanels<TInput>(DevicePanels panels, TInput input, PanelOutput output) : IDeviceGroupKernel
    where TInput : unmanaged, IPanelInput
{
    public static int Threads => DevicePanels.Threads;

    public void Run(DeviceMemory memory, DeviceGroup group)
    {
        var sums = group.Shared<double>();
        int firstRow = group.Index * panels.GroupRows, rows = Math.Min(panels.GroupRows, panels.Rows - firstRow);
        int height = panels.Height.Value, rowThreads = panels.RowThreads.Value;
        for (int slot = group.Thread; slot < rows * rowThreads; slot += group.Size)
        {
            int row = slot / panels.RowThreads, inRow = slot - (row * rowThreads), part = inRow / panels.Height;
            sums[slot] = PartOf(memory, firstRow + row, part, inRow - (part * height));
        }

        group.Barrier();
        for (int at = group.Thread; at < rows * height; at += group.Size)
        {
            int first = at + (at / panels.Height * (rowThreads - height));
            double sum = sums[first];
            for (int slot = first + height; slot < first + rowThreads; slot += height)
                sum += sums[slot];
            memory.Open(output.Values)[(firstRow * height) + at] = sum;
        }
    }

    /// <summary>The first part also has the load and the old value, which then arrive while it multiplies.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double PartOf(DeviceMemory memory, int row, int part, int line)
    {
        var starts = memory.Open(panels.Starts);
        int step = panels.Parts, first = starts[row] * panels.Width.Value, last = (starts[row + 1] * panels.Width.Value) - 1;
        double load = 0, old = 0, sum = 0;
        if (part == 0 && output.LoadScale != 0)
            load = memory.Open(output.Load)[(row * panels.Height.Value) + line];
        if (part == 0 && output.Keep != 0)
            old = memory.Open(output.Values)[(row * panels.Height.Value) + line];
        for (int at = first + part; at <= last; at += DevicePanels.Batch * step)
        {
            sum += Term(memory, row, line, at, last) + Term(memory, row, line, at + step, last)
                + Term(memory, row, line, at + (2 * step), last) + Term(memory, row, line, at + (3 * step), last)
                + Term(memory, row, line, at + (4 * step), last) + Term(memory, row, line, at + (5 * step), last);
        }

        return (output.Scale * sum) + (output.LoadScale * load) + (output.Keep * old);
    }

    /// <summary>Past the row's end, it reads the last column again and gives zero, which takes no branch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Term(DeviceMemory memory, int row, int line, int at, int last)
    {
        int read = Math.Min(at, last), entry = read / panels.Width, column = read - (entry * panels.Width.Value);
        double value = memory.Open(panels.Values)[(entry * panels.BlockStep) + (column * panels.Height.Value) + line];
        double factor = input.At(memory, row, entry, column);
        return value * (at <= last ? factor : 0);
    }
}
