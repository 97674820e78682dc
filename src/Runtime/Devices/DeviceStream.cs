using ILGPU;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;

namespace TaskSolver.Runtime.Devices;

/// <summary>An open device, with one buffer and one stream that runs its commands in order. One thread may use it at a time.</summary>
internal sealed unsafe class DeviceStream : IDisposable
{
    private const int GroupSize = 256, WarpSize = 32, MostRows = 65535, PageBytes = 1 << 16;

    private readonly Context context;
    private readonly Accelerator accelerator;
    private readonly AcceleratorStream stream;
    private readonly List<(Slab Memory, PageLockScope<byte> Lock)> pinned = [];
    private readonly HashSet<Type> warm = [];
    private readonly Queue<ProfilingMarker> marks = [];
    private MemoryBuffer1D<long, Stride1D.Dense>? buffer;

    public DeviceStream(DeviceInfo info, Context context, Accelerator accelerator)
    {
        (Info, this.context, this.accelerator) = (info, context, accelerator);
        (stream, Kernels) = (accelerator.CreateStream(), new KernelCompiler(info, accelerator));
        Capacity = accelerator is CudaAccelerator cuda ? cuda.GetFreeMemory() : info.MemoryBytes;
    }

    public DeviceInfo Info { get; }

    /// <summary>The most bytes that the buffer can have.</summary>
    public long Capacity { get; set; }

    public KernelCompiler Kernels { get; }

    /// <summary>The timestamp ticks that threads have waited for the device.</summary>
    public long WaitedTicks { get; private set; }

    /// <summary>Replaces the buffer by a new one, whose contents are undefined but for what is moved there.</summary>
    /// <param name="moves">If there are none, the old buffer is freed first, and the two need not fit side by side.</param>
    /// <exception cref="InsufficientMemoryException">The driver refused. If there are moves, the old buffer is still in use.</exception>
    public void Reallocate(long bytes, List<(long From, long To, long Bytes)> moves)
    {
        using var binding = accelerator.BindScoped();
        if (moves.Count == 0)
            FreeBuffer();
        MemoryBuffer1D<long, Stride1D.Dense>? next = null;
        try
        {
            next = accelerator.Allocate1D<long>(bytes / sizeof(long));

            // OpenCL drivers allocate at the first use.
            Words(next, 0, sizeof(long)).MemSetToZero(stream);
            foreach (var (from, to, length) in moves)
                Words(buffer!, from, length).CopyTo(stream, Words(next, to, length));
            stream.Synchronize();
            (buffer, next) = (next, buffer);
        }
        catch (Exception error) when (error is AcceleratorException or OutOfMemoryException)
        {
            throw new InsufficientMemoryException(error.Message, error);
        }
        finally
        {
            next?.Dispose();
        }
    }

    /// <summary>Host memory that the device can copy while the host goes on. It lasts until <see cref="UnpinAll"/>.</summary>
    public byte* Pin(int bytes)
    {
        using var binding = accelerator.BindScoped();

        // Whole pages, since CUDA refuses to lock one twice.
        var memory = new Slab(bytes + (2L * PageBytes));
        nint start = (nint)Slab.RoundUp((long)memory.Start, PageBytes);
        try
        {
            pinned.Add((memory, accelerator.CreatePageLockFromPinned<byte>(start, Slab.RoundUp(bytes, PageBytes))));
            return (byte*)start;
        }
        catch (AcceleratorException error)
        {
            memory.Dispose();
            throw new InsufficientMemoryException(error.Message, error);
        }
    }

    public void UnpinAll()
    {
        using var binding = accelerator.BindScoped();
        foreach (var (memory, pageLock) in pinned)
        {
            pageLock.Dispose();
            memory.Dispose();
        }

        pinned.Clear();
    }

    /// <summary>Starts a copy to the device. The place and the size are in bytes, and must be multiples of 8.</summary>
    public void Upload(byte* source, long place, int bytes)
    {
        using var binding = accelerator.BindScoped();
        Words(buffer!, place, bytes).CopyFromCPUUnsafeAsync(stream, ref *(long*)source, bytes / sizeof(long));
    }

    public void Download(long place, byte* target, int bytes)
    {
        using var binding = accelerator.BindScoped();
        Words(buffer!, place, bytes).CopyToCPUUnsafeAsync(stream, ref *(long*)target, bytes / sizeof(long));
    }

    public void Launch(KernelLaunch launch)
    {
        var (kernel, table, entries, mostItems, _) = launch;
        if (entries == 0)
            return;
        int threads = kernel.GroupThreads, groups = mostItems;
        if (threads == 0)
        {
            threads = (int)Math.Min(Math.Min(GroupSize, accelerator.MaxNumThreadsPerGroup), Slab.RoundUp(mostItems, WarpSize));
            groups = ((mostItems - 1) / threads) + 1;
        }

        var shared = SharedMemoryOf(launch);
        using var binding = accelerator.BindScoped();
        for (int first = 0; first < entries; first += MostRows)
        {
            int rows = Math.Min(entries - first, MostRows);
            var shape = Info.Kind == DeviceChoice.Simulator
                ? new KernelConfig(1, 1, shared)
                : new KernelConfig(new Index3D(groups, rows, 1), new Index3D(threads, 1, 1), shared);
            kernel.Start(stream, shape, buffer!.View.BaseView, (table / kernel.EntryBytes) + first, rows);
        }
    }

    /// <summary>Launches each new kernel with no entries, since ILGPU and the driver take milliseconds for a first launch.</summary>
    public void WarmUp(IEnumerable<KernelLaunch> launches)
    {
        using var binding = accelerator.BindScoped();
        foreach (var launch in launches.Where(launch => warm.Add(launch.Kernel.Type)))
            launch.Kernel.Start(stream, new KernelConfig(1, 1, SharedMemoryOf(launch)), buffer!.View.BaseView, 0, 0);
    }

    public void Replay(Recording recording)
    {
        using var binding = accelerator.BindScoped();
        if (recording is { HasRun: true, Graph: null, Launches.Length: > 1 } && stream is CudaStream cuda && CudaGraph.IsSupported)
            recording.Graph = CudaGraph.Capture(cuda, () => Array.ForEach(recording.Launches, Launch));
        if (recording.Graph is { } graph)
            graph.Launch();
        else
            Array.ForEach(recording.Launches, Launch);
        recording.HasRun = true;
    }

    /// <summary>Has the device note the time at which it gets here.</summary>
    public void Mark()
    {
        using var binding = accelerator.BindScoped();
        marks.Enqueue(stream.AddProfilingMarker());
    }

    /// <summary>Waits for the oldest marks, one more than there are <paramref name="seconds"/>, and gives the times between them.</summary>
    public void AwaitMarks(Span<double> seconds)
    {
        using var binding = accelerator.BindScoped();
        long start = Stopwatch.GetTimestamp();
        marks.ElementAt(seconds.Length).Synchronize();
        WaitedTicks += Stopwatch.GetTimestamp() - start;
        foreach (ref double time in seconds)
        {
            using var earlier = marks.Dequeue();
            time = Math.Max(0, marks.Peek().MeasureFrom(earlier).TotalSeconds);
        }

        marks.Dequeue().Dispose();
    }

    public void Dispose()
    {
        try
        {
            using (accelerator.BindScoped())
            {
                stream.Synchronize();
                FreeBuffer();
                UnpinAll();
            }

            accelerator.Dispose();
            context.Dispose();
        }
        catch (AcceleratorException)
        {
            // After a fault, a driver refuses every call. The run has reported that, and this must not hide it.
        }
    }

    /// <remarks>OpenCL refuses a shared memory of no size.</remarks>
    private static SharedMemoryConfig SharedMemoryOf(KernelLaunch launch) =>
        launch.Kernel.GroupThreads == 0 ? default : SharedMemoryConfig.RequestDynamic<long>(((launch.SharedBytes - 1) / sizeof(long)) + 1);

    private static ArrayView<long> Words(MemoryBuffer1D<long, Stride1D.Dense> of, long place, long bytes) =>
        of.View.BaseView.SubView(place / sizeof(long), bytes / sizeof(long));

    private void FreeBuffer()
    {
        buffer?.Dispose();
        buffer = null;
    }
}
