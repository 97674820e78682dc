namespace TaskSolver.Runtime;

/// <summary>A kernel's view of its task. It and its spans are valid until the kernel returns.</summary>
public sealed unsafe class TaskContext
{
    private readonly Worker worker;
    private readonly AccessChecker? checker;

    internal TaskContext(Worker worker)
    {
        this.worker = worker;
        checker = worker.Checker;
    }

    /// <summary>A context outside any worker, which can only read blocks.</summary>
    internal TaskContext() => worker = null!;

    /// <summary>The task's tile.</summary>
    public Tile Tile => worker.RunningTile;

    /// <summary>The values of a block that the task has declared.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<T> Read<T>(Block<T> block)
        where T : unmanaged => new(In(block), block.Length);

    /// <summary>The values of a block that the task has declared as written.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<T> Write<T>(Block<T> block)
        where T : unmanaged => new(Out(block), block.Length);

    /// <summary>Work space of the worker, aligned to 64 bytes, with undefined contents. Each call gives a separate piece.</summary>
    public Span<T> Scratch<T>(int length)
        where T : unmanaged => new(Temporary<T>(length), length);

    /// <summary>Ends the kernel if the run is stopping. A kernel that can take half a second should call it now and then.</summary>
    public void ThrowIfStopping()
    {
        if (worker.Pool.IsStopping)
            throw new OperationCanceledException();
    }

    /// <summary><see cref="Read"/> for SIMD kernels. Loads may run up to 64 bytes past the block.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal T* In<T>(Block<T> block)
        where T : unmanaged
    {
        checker?.VerifyDeclared(block, writes: false);
        return (T*)block.LiveAddress();
    }

    /// <summary><see cref="Write"/> for SIMD kernels.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal T* Out<T>(Block<T> block)
        where T : unmanaged
    {
        checker?.VerifyDeclared(block, writes: true);
        return (T*)block.LiveAddress();
    }

    /// <summary><see cref="Scratch"/> for SIMD kernels.</summary>
    internal T* Temporary<T>(long length)
        where T : unmanaged => (T*)worker.Scratch.Take(length * sizeof(T));
}
