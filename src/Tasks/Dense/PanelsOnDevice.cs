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

/// <summary>A column of a block.</summary>
/// <param name="Block">The block's number among those of all rows.</param>
/// <param name="Place">That of the block's item among the <see cref="GatheredItems"/>.</param>
/// <param name="Index">The column's number in the block.</param>
internal readonly record struct PanelColumn(int Block, int Place, int Index);

/// <summary>What the blocks of <see cref="DevicePanels"/> multiply.</summary>
internal interface IPanelInput
{
    /// <summary>The factor of one column of a block.</summary>
    double At(DeviceMemory memory, int row, PanelColumn column);
}

/// <summary>The items that some rows read, each at its place. Most are not copied, but read where they lie.</summary>
/// <param name="run">Where the place 0 would be for the items from <paramref name="first"/> to <paramref name="last"/>.</param>
/// <param name="copies">The same for all others.</param>
internal readonly struct GatheredItems(DeviceArray<double> run, DeviceArray<double> copies, int first, int last, int size) : IPanelInput
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double At(DeviceMemory memory, int row, PanelColumn column) => Value(memory, column.Place, column.Index);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Value(DeviceMemory memory, int place, int index)
    {
        // Both are read before the choice, which then takes no branch.
        long inRun = run.Start, inCopies = copies.Start;
        var origin = new DeviceArray<double>((uint)(place - first) <= (uint)(last - first) ? inRun : inCopies);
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

    /// <param name="starts">The first block of each row, and the number of all.</param>
    /// <param name="places">For each block, the place of its item.</param>
    public DevicePanels(DeviceTask task, DeviceArray<double> values, int[] starts, int[] places, int height, int width, int blockStep)
    {
        (Values, Starts, Places) = (values, task.Constant(starts), task.Constant(places.Length == 0 ? starts : places));
        (Rows, Height, Width, BlockStep) = (starts.Length - 1, new(height), new(width), blockStep);

        // More columns for a thread hide its start better, but low blocks need many parts to fill a cache line.
        double columns = (double)places.Length * width / Math.Max(1, Rows), share = height < Batch ? Batch : 2 * Batch;
        Parts = Math.Clamp((int)Math.Ceiling(columns / share), 1, Math.Clamp(Threads / height, 1, MostParts));
        RowThreads = new(Parts * height);
        GroupRows = Math.Max(1, Threads / RowThreads.Value);
    }

    public DeviceArray<double> Values { get; }

    public DeviceArray<int> Starts { get; }

    public DeviceArray<int> Places { get; }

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
            Term a = Read(memory, line, at, last), b = Read(memory, line, at + step, last), c = Read(memory, line, at + (2 * step), last);
            Term d = Read(memory, line, at + (3 * step), last), e = Read(memory, line, at + (4 * step), last);
            Term f = Read(memory, line, at + (5 * step), last);

            // No place is negative. But without a test of them all, NVIDIA's assembler waits for each term before it loads the next.
            if ((a.Column.Place | b.Column.Place | c.Column.Place | d.Column.Place | e.Column.Place | f.Column.Place) < 0)
                break;
            double u = input.At(memory, row, a.Column), v = input.At(memory, row, b.Column), w = input.At(memory, row, c.Column);
            double x = input.At(memory, row, d.Column), y = input.At(memory, row, e.Column), z = input.At(memory, row, f.Column);
            sum += a.Times(u) + b.Times(v) + c.Times(w) + d.Times(x) + e.Times(y) + f.Times(z);
        }

        return (output.Scale * sum) + (output.LoadScale * load) + (output.Keep * old);
    }

    /// <summary>Past the row's end, it reads the last column again, which takes no branch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Term Read(DeviceMemory memory, int line, int at, int last)
    {
        int read = Math.Min(at, last), block = read / panels.Width, index = read - (block * panels.Width.Value);
        return new(new(block, memory.Open(panels.Places)[block], index),
            memory.Open(panels.Values)[(block * panels.BlockStep) + (index * panels.Height.Value) + line], last - at);
    }

    /// <param name="Remaining">The row's columns after it. Negative past the end.</param>
    private readonly record struct Term(PanelColumn Column, double Entry, int Remaining)
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public double Times(double factor) => Entry * (Remaining >= 0 ? factor : 0);
    }
}
