namespace TaskSolver.Tasks.Vectors;

/// <summary>The launches that do the work of <see cref="IVectorKernels{T}"/> on a device.</summary>
internal static class VectorsOnDevice
{
    /// <summary>y = keep·y + scale·x, formed in double precision. With keep = 0, y is not read.</summary>
    public static void Combine<T, TSource>(
        this DeviceTask task, DeviceArray<T> y, Factor keep, Factor scale, DeviceArray<TSource> x, int length)
        where T : unmanaged
        where TSource : unmanaged =>
        task.Launch(new Combine(RealArray.Of(y), RealArray.Of(x), new(task, keep), new(task, scale), length), Strips.Count(length));

    /// <summary>A float or a double, widened. ILGPU cannot compile generic conversions.</summary>
    public static unsafe double Widened<T>(this DeviceMemory memory, DeviceArray<T> array, int at)
        where T : unmanaged => sizeof(T) == sizeof(float) ? memory.Open(array.As<float>())[at] : memory.Open(array.As<double>())[at];
}

/// <summary>An item is a strip.</summary>
internal readonly struct Combine(RealArray y, RealArray x, FactorOnDevice keep, FactorOnDevice scale, int length) : IDeviceKernel
{
    public void Run(DeviceMemory memory, int item)
    {
        var strip = new Strip(keep.Read(memory), scale.Read(memory), Strips.Start(item), length);
        if (y.IsSingle)
            Update(memory, strip, y.Open<StoredSingle>(memory));
        else
            Update(memory, strip, y.Open<StoredDouble>(memory));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Update<T>(DeviceMemory memory, Strip strip, DeviceSpan<T> target)
        where T : unmanaged, IStored
    {
        if (x.IsSingle)
            strip.Update(target, x.Open<StoredSingle>(memory));
        else
            strip.Update(target, x.Open<StoredDouble>(memory));
    }

    private readonly struct Strip(double keep, double scale, int start, int length)
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Update<T, TSource>(DeviceSpan<T> y, DeviceSpan<TSource> x)
            where T : unmanaged, IStored
            where TSource : unmanaged, IStored
        {
            HalfStrip<TSource> front = new(x, start, length), back = new(x, start + Strips.Half, length);
            HalfStrip<T> oldFront = default, oldBack = default;
            if (keep != 0)
                (oldFront, oldBack) = (new(y, start, length), new(y, start + Strips.Half, length));
            Store(y, start, oldFront, front);
            Store(y, start + Strips.Half, oldBack, back);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private void Store<T, TSource>(DeviceSpan<T> y, int at, HalfStrip<T> old, HalfStrip<TSource> x)
            where T : unmanaged, IStored
            where TSource : unmanaged, IStored
        {
            Store(y, at, old.First.Value, x.First.Value);
            Store(y, at + Strips.Step, old.Second.Value, x.Second.Value);
            Store(y, at + (2 * Strips.Step), old.Third.Value, x.Third.Value);
            Store(y, at + (3 * Strips.Step), old.Fourth.Value, x.Fourth.Value);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private void Store<T>(DeviceSpan<T> y, int at, double old, double x)
            where T : unmanaged, IStored
        {
            if (at < length)
                y[at].Value = (keep * old) + (scale * x);
        }
    }
}
