using TaskSolver.Runtime.Devices;

namespace TaskSolver.Runtime;

/// <summary>A task on its way to the device: it finds the task's data there, and takes its launches. It copies nothing itself.</summary>
/// <remarks>The size of a value must divide 128 bytes.</remarks>
public sealed unsafe class DeviceTask
{
    private readonly DeviceStream stream;
    private readonly DeviceBufferLayout layout;
    private readonly TaskContext host = new();
    private DeviceWork work = null!;

    /// <summary>Null in a dry run.</summary>
    private LaunchBatch? batch;
    private long scratchPlace, scratchBytes;
    private int stage, entryBytes;

    internal DeviceTask(DeviceStream stream, DeviceBufferLayout layout) => (this.stream, this.layout) = (stream, layout);

    /// <summary>The task's tile.</summary>
    public Tile Tile => work.Declaration.Tile;

    /// <summary>A block that the task has declared, for its kernels to read. What they write to it is lost.</summary>
    public DeviceArray<T> Read<T>(Block<T> block)
        where T : unmanaged => At<T>(Use(block, block.Bytes, writes: false));

    /// <summary>A block that the task has declared as written, for its kernels to read and change.</summary>
    public DeviceArray<T> Write<T>(Block<T> block)
        where T : unmanaged => At<T>(Use(block, block.Bytes, writes: true));

    /// <summary>A table that never changes. Give the same array every time: it is copied once.</summary>
    /// <remarks>It stays on the device until the blocks of the tasks that use it are freed.</remarks>
    public DeviceArray<T> Constant<T>(T[] values)
        where T : unmanaged => At<T>(Use(values, (long)values.Length * sizeof(T), writes: false));

    /// <summary>Work space with undefined contents, which lasts from one launch of the task to the next.</summary>
    public DeviceArray<T> Scratch<T>(int length)
        where T : unmanaged
    {
        ArgumentOutOfRangeException.ThrowIfNegative(length);
        long offset = scratchBytes;
        scratchBytes += DeviceBufferLayout.Footprint((long)length * sizeof(T));
        Verify(scratchBytes <= work.ScratchBytes, "more work space");
        return At<T>(scratchPlace + offset);
    }

    /// <summary>The values of a small declared block, here and now, to work out an argument such as a step length.</summary>
    public ReadOnlySpan<T> ReadOnHost<T>(Block<T> block)
        where T : unmanaged => OnHost(block).Read(block);

    /// <summary>Runs a kernel for the items 0 to <paramref name="items"/> − 1, after the task's earlier launches.</summary>
    /// <remarks>One launch on the device serves this call of all tasks in a batch.</remarks>
    public void Launch<TKernel>(TKernel kernel, int items)
        where TKernel : unmanaged, IDeviceKernel
    {
        stage++;
        LaunchBeside(kernel, items);
    }

    /// <summary>Runs a kernel for the groups 0 to <paramref name="groups"/> − 1, after the task's earlier launches.</summary>
    /// <param name="sharedBytes">The shared memory of each group, at most <see cref="DeviceGroup.MostSharedBytes"/>.</param>
    public void LaunchGroups<TKernel>(TKernel kernel, int groups, int sharedBytes)
        where TKernel : unmanaged, IDeviceGroupKernel
    {
        stage++;
        LaunchGroupsBeside(kernel, groups, sharedBytes);
    }

    /// <summary>Like <see cref="LaunchBeside"/>, for groups.</summary>
    internal void LaunchGroupsBeside<TKernel>(TKernel kernel, int groups, int sharedBytes)
        where TKernel : unmanaged, IDeviceGroupKernel
    {
        ArgumentOutOfRangeException.ThrowIfNegative(sharedBytes);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(sharedBytes, DeviceGroup.MostSharedBytes);
        Add(stream.Kernels.LoadGroups<TKernel>(), kernel, groups, sharedBytes);
    }

    /// <summary>Like <see cref="Launch"/>, for work that need not wait for the latest launch, and can so be part of it.</summary>
    internal void LaunchBeside<TKernel>(TKernel kernel, int items)
        where TKernel : unmanaged, IDeviceKernel => Add(stream.Kernels.Load<TKernel>(), kernel, items, 0);

    /// <summary>For the roofline: bytes of its blocks that the task does not read. A GPU does not read what it overwrites.</summary>
    internal void LeavesUnread(long bytes) => work.UnreadBytes += batch is null ? bytes : 0;

    /// <summary>A context that can do nothing but read these declared blocks.</summary>
    internal TaskContext OnHost(params ReadOnlySpan<Block> blocks)
    {
        foreach (var block in blocks)
        {
            if (work.HostInputs.Contains(block))
                continue;
            Verify(false, block);
            VerifyDeclared(block, writes: false);
            block.Mirror?.Reclaim();
            work.HostInputs.Add(block);
        }

        return host;
    }

    /// <summary>Finds out what a task needs, and compiles its kernels.</summary>
    internal DeviceWork DryRun(TaskDeclaration task)
    {
        List(new DeviceWork(task), null, 0);
        (work.ScratchBytes, work.EntryBytes) = (scratchBytes, entryBytes);
        return work;
    }

    /// <summary>Adds a task's launches to a batch.</summary>
    /// <exception cref="TaskFailedException">Its device form threw.</exception>
    internal void List(DeviceWork task, LaunchBatch? into, long scratch)
    {
        (work, batch, scratchPlace) = (task, into, scratch);
        (scratchBytes, stage, entryBytes) = (0, 0, 0);
        try
        {
            task.Launches(this);
        }
        catch (Exception error)
        {
            throw task.Failure(error);
        }
    }

    private static DeviceArray<T> At<T>(long place)
        where T : unmanaged => DeviceBufferLayout.Alignment % sizeof(T) == 0
        ? new DeviceArray<T>(place)
        : throw new NotSupportedException($"the size of a {typeof(T).Name} does not divide {DeviceBufferLayout.Alignment} bytes");

    private void Add<TKernel>(LoadedKernel loaded, in TKernel kernel, int items, int sharedBytes)
        where TKernel : unmanaged
    {
        ArgumentOutOfRangeException.ThrowIfNegative(items);
        entryBytes += LaunchBatch.RoomFor(loaded);
        Verify(entryBytes <= work.EntryBytes, "more launches");
        if (items > 0)
            batch?.Add(loaded, stage, kernel, items, sharedBytes);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private long Use(object source, long bytes, bool writes)
    {
        foreach (var use in work.Uses)
        {
            if (use.Mirror.Source == source && (use.Writes || !writes))
                return use.Mirror.Place;
        }

        Verify(false, source is Block ? source : "another constant");
        if (source is Block block)
            VerifyDeclared(block, writes);
        work.Uses.Add((layout.MirrorOf(source, bytes), writes));
        return 0;
    }

    private void Verify(bool matchesDryRun, object what)
    {
        if (!matchesDryRun && batch is not null)
            throw new InvalidOperationException($"it asks for {what}, which it did not when the graph was compiled");
    }

    private void VerifyDeclared(Block block, bool writes)
    {
        if (!Array.Exists(work.Accesses, access => access.Block == block && (access.Writes || !writes)))
            throw new InvalidOperationException($"it {(writes ? "writes" : "reads")} {block} on the device, which it did not declare");
    }
}
