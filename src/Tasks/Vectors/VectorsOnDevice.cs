namespace TaskSolver.Tasks.Vectors;

/// <summary>The launches that do the work of <see cref="IVectorKernels{T}"/> on a device. An item is one value.</summary>
internal static unsafe class VectorsOnDevice
{
    private const int MostPartialSums = 512, LeastTerms = 32;

    /// <summary>y = keep·y + scale·x, formed in double precision if the two differ. With keep = 0, y is not read.</summary>
    public static void Combine<T, TSource>(
        this DeviceTask task, DeviceArray<T> y, double keep, double scale, DeviceArray<TSource> x, int length)
        where T : unmanaged
        where TSource : unmanaged
    {
        if (sizeof(T) != sizeof(TSource))
            task.Launch(new CombineMixed<T, TSource>(y, x, keep, scale), length);
        else if (sizeof(T) == sizeof(float))
            task.Launch(new Combine<float>(y.As<float>(), x.As<float>(), (float)keep, (float)scale), length);
        else
            task.Launch(new Combine<double>(y.As<double>(), x.As<double>(), keep, scale), length);
    }

    /// <summary>total[0] = x·y. The order of the additions follows from the length alone.</summary>
    public static void Dot<T>(this DeviceTask task, DeviceArray<double> total, DeviceArray<T> x, DeviceArray<T> y, int length)
        where T : unmanaged, INumber<T>
    {
        int count = Math.Clamp(Simd.Padded(length / LeastTerms), Simd.MostLanes, MostPartialSums);
        var sums = task.Scratch<T>(count);
        task.Launch(new PartialDots<T>(sums, x, y, count, length), count);
        task.Launch(new AddUp<T>(total, sums, count), 1);
    }

    /// <summary>A float or a double, widened. ILGPU cannot compile generic conversions.</summary>
    public static double Widened<T>(this DeviceMemory memory, DeviceArray<T> array, int at)
        where T : unmanaged => sizeof(T) == sizeof(float) ? memory.Open(array.As<float>())[at] : memory.Open(array.As<double>())[at];
}

internal readonly struct Combine<T>(DeviceArray<T> y, DeviceArray<T> x, T keep, T scale) : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public void Run(DeviceMemory memory, int item)
    {
        var target = memory.Open(y);
        T term = scale * memory.Open(x)[item];
        target[item] = keep == default(T) ? term : (keep * target[item]) + term;
    }
}

internal readonly unsafe struct CombineMixed<T, TSource>(DeviceArray<T> y, DeviceArray<TSource> x, double keep, double scale)
    : IDeviceKernel
    where T : unmanaged
    where TSource : unmanaged
{
    public void Run(DeviceMemory memory, int item)
    {
        double sum = (scale * memory.Widened(x, item)) + (keep == 0 ? 0 : keep * memory.Widened(y, item));
        if (sizeof(T) == sizeof(float))
            memory.Open(y.As<float>())[item] = (float)sum;
        else
            memory.Open(y.As<double>())[item] = sum;
    }
}

/// <summary>y += scale·weights∘x.</summary>
internal readonly struct AddProduct<T>(DeviceArray<T> y, DeviceArray<T> weights, DeviceArray<T> x, T scale) : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public void Run(DeviceMemory memory, int item) => memory.Open(y)[item] += scale * memory.Open(weights)[item] * memory.Open(x)[item];
}

internal readonly struct PartialDots<T>(DeviceArray<T> sums, DeviceArray<T> x, DeviceArray<T> y, int count, int length) : IDeviceKernel
    where T : unmanaged, INumber<T>
{
    public void Run(DeviceMemory memory, int item)
    {
        DeviceSpan<T> left = memory.Open(x), right = memory.Open(y);
        T sum = default;
        for (int at = item; at < length; at += count)
            sum += left[at] * right[at];
        memory.Open(sums)[item] = sum;
    }
}

internal readonly struct AddUp<T>(DeviceArray<double> total, DeviceArray<T> terms, int count) : IDeviceKernel
    where T : unmanaged
{
    public void Run(DeviceMemory memory, int item)
    {
        double sum = 0;
        for (int at = 0; at < count; at++)
            sum += memory.Widened(terms, at);
        memory.Open(total)[0] = sum;
    }
}
