using System.Numerics;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>The inner products of some vectors with one other, each by one group. Those beyond the last are zero.</summary>
/// <param name="last">Where the number of the last vector stands.</param>
/// <param name="real">Gets the real parts, in every second place unless there are no lanes, and so no imaginary parts.</param>
internal readonly struct ComplexDots(
    DeviceArray<DeviceArray<double>> lefts, DeviceArray<double> last, DeviceArray<double> right, DeviceArray<double> real,
    DeviceArray<double> imaginary, int numbers, int lanes) : IDeviceGroupKernel
{
    public static int Threads => 256;

    public static int SharedBytes => Threads * 2 * sizeof(double);

    public void Run(DeviceMemory memory, DeviceGroup group)
    {
        var first = NumbersOnDevice.Open(memory, memory.Open(lefts)[group.Index], lanes);
        var second = NumbersOnDevice.Open(memory, right, lanes);
        int end = group.Index <= (int)memory.Open(last)[0] ? numbers : 0;
        var sums = group.Shared<Complex>();
        for (int slot = group.Thread; slot < Threads; slot += group.Size)
        {
            Complex sum = new(0, 0);
            for (int at = slot; at < end; at += Threads)
                sum += Complex.Conjugate(first[at]) * second[at];
            sums[slot] = sum;
        }

        group.AddShared<Complex>(Threads);
        if (group.Thread == 0 && lanes == 0)
            memory.Open(real)[group.Index] = sums[0].Real;
        else if (group.Thread == 0)
            (memory.Open(real)[2 * group.Index], memory.Open(imaginary)[2 * group.Index]) = (sums[0].Real, sums[0].Imaginary);
    }
}

/// <summary>target = keep·target + scale·source. An item is a complex number.</summary>
internal readonly struct CombineComplex(
    DeviceArray<double> target, CoefficientOnDevice keep, CoefficientOnDevice scale, DeviceArray<double> source, int lanes) : IDeviceKernel
{
    public void Run(DeviceMemory memory, int item)
    {
        var values = memory.Open(target, lanes);
        Complex kept = keep.Read(memory), added = scale.Read(memory) * memory.Open(source, lanes)[item];
        values[item] = kept.Real == 0 && kept.Imaginary == 0 ? added : (kept * values[item]) + added;
    }
}

/// <summary>A complex <see cref="Coefficient"/> as a kernel's argument.</summary>
internal readonly struct CoefficientOnDevice(DeviceTask task, Coefficient coefficient)
{
    private readonly double constant = coefficient.Constant;
    private readonly RatioOnDevice first = new(task, coefficient.First), second = new(task, coefficient.Second);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Complex Read(DeviceMemory memory) => constant.Times(first.Read(memory) * second.Read(memory));

    private readonly struct RatioOnDevice(DeviceTask task, Ratio? ratio)
    {
        private readonly DeviceArray<double> aboveReal = Find(task, ratio?.Above.Real), aboveImaginary = Find(task, ratio?.Above.Imaginary);
        private readonly DeviceArray<double> belowReal = Find(task, ratio?.Below.Real), belowImaginary = Find(task, ratio?.Below.Imaginary);
        private readonly long count = ratio is null ? 0 : 1;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Complex Read(DeviceMemory memory)
        {
            if (count == 0)
                return new(1, 0);
            Complex above = new(memory.Open(aboveReal)[0], memory.Open(aboveImaginary)[0]);
            Complex below = new(memory.Open(belowReal)[0], memory.Open(belowImaginary)[0]);
            return below.Real == 0 && below.Imaginary == 0 ? new(0, 0) : above / below;
        }

        private static DeviceArray<double> Find(DeviceTask task, Sum? sum) => sum is null ? default : task.Read(sum.Totals);
    }
}
