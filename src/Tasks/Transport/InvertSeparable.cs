namespace TaskSolver.Tasks.Transport;

/// <summary>Output = keep·output + scale·V Λ⁻¹ V⁻¹·input, on a device. Each cell has its own complex eigenvectors V.</summary>
/// <remarks>Shared memory holds two complex arrays, each with its real parts first.</remarks>
internal struct InvertSeparable : IDeviceGroupKernel
{
    /// <summary>The values of shared memory for each unknown.</summary>
    public const int RoomPerUnknown = 4;

    private const int Pack = TermLayout.Pack;

    public GroupCells Cells;
    public Divisor Size;

    /// <summary>For each pack and axis, the spectra hold V⁻¹ and V row by row, then Λ, each with real and imaginary part.</summary>
    public DeviceArray<double> Input, Output, Spectra;
    public int Axes, AxisLength, Stride, CellCount;
    public double Keep, Scale;

    public static int Threads => GroupCells.Threads;

    public readonly void Run(DeviceMemory memory, DeviceGroup group)
    {
        var room = group.Shared<double>();
        int items = Cells.Items(GroupBasis.Power(Size.Value, Axes));
        for (int item = group.Thread; item < items; item += group.Size)
        {
            room[item] = memory.Open(Input)[(Cells.PointOf(item) * Stride) + CellOf(group, item)];
            room[items + item] = 0;
        }

        group.Barrier();
        for (int pass = 0; pass < 2 * Axes; pass++)
        {
            int from = (pass & 1) * 2 * items;
            for (int item = group.Thread; item < items; item += group.Size)
                Transform(SpectraOf(memory, CellOf(group, item)), pass, room + from, room + ((2 * items) - from), items, item);
            group.Barrier();
        }

        for (int item = group.Thread; item < items; item += group.Size)
        {
            int cell = Cells.CellOf(group, item);
            if (cell >= CellCount)
                continue;
            var output = memory.Open(Output) + ((Cells.PointOf(item) * Stride) + cell);
            output[0] = (Scale * room[item]) + (Keep == 0 ? 0 : Keep * output[0]);
        }
    }

    /// <summary>The last cell stands in for those beyond it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly int CellOf(DeviceGroup group, int item) => Math.Min(Cells.CellOf(group, item), CellCount - 1);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly DeviceSpan<double> SpectraOf(DeviceMemory memory, int cell) =>
        memory.Open(Spectra) + (((cell & -Pack) * Axes * AxisLength) + (cell & (Pack - 1)));

    /// <summary>One value of a pass: by V⁻¹ along each axis, the last of which also divides by Λ, and then by V.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly void Transform(
        DeviceSpan<double> spectra, int pass, DeviceSpan<double> from, DeviceSpan<double> to, int items, int item)
    {
        const int Pair = 2 * Pack;
        int size = Size.Value, point = Cells.PointOf(item), line = point / Size, k = line / Size;
        int i = point - (line * size), j = line - (k * size), axis = pass < Axes ? pass : pass - Axes, axisStep = AxisLength * Pack;
        int row = axis == 0 ? i : axis == 1 ? j : k, step = Cells.Items(GroupBasis.Power(size, axis));
        var entries = spectra + ((axis * axisStep) + (((pass < Axes ? 0 : size) + row) * size * Pair));
        double real = 0, imaginary = 0;
        for (int column = 0, at = item - (row * step); column < size; column++, at += step)
        {
            double a = entries[column * Pair], b = entries[(column * Pair) + Pack], x = from[at], y = from[items + at];
            real += (a * x) - (b * y);
            imaginary += (a * y) + (b * x);
        }

        if (pass == Axes - 1)
        {
            var values = spectra + (2 * size * size * Pair);
            int x = i * Pair, y = axisStep + (j * Pair), z = (2 * axisStep) + (k * Pair);
            double a = values[x] + values[y] + (Axes == 3 ? values[z] : 0);
            double b = values[x + Pack] + values[y + Pack] + (Axes == 3 ? values[z + Pack] : 0), square = (a * a) + (b * b);
            double inverse = square > 0 ? 1 / square : 0;
            (real, imaginary) = (((a * real) + (b * imaginary)) * inverse, ((a * imaginary) - (b * real)) * inverse);
        }

        to[item] = real;
        to[items + item] = imaginary;
    }
}
