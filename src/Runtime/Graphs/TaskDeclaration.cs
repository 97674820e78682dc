namespace TaskSolver.Runtime;

/// <summary>A task in a <see cref="GraphBuilder"/>, with the data that it reads and writes.</summary>
public sealed class TaskDeclaration
{
    internal TaskDeclaration(TaskKind kind, Tile tile, Kernel kernel) => (Kind, Tile, Kernel) = (kind, tile, kernel);

    internal TaskKind Kind { get; }

    internal Tile Tile { get; }

    internal Kernel Kernel { get; }

    internal List<Access> Accesses { get; } = [];

    /// <summary>Earlier tasks that it waits for although it shares no data with them.</summary>
    internal List<int>? Follows { get; set; }

    /// <summary>For a move, the subdomain that the data leaves; else -1.</summary>
    internal int Sender { get; set; } = -1;

    internal long Bytes { get; private set; }

    internal float? Size { get; private set; }

    internal float Flops { get; private set; }

    internal bool IsSingle { get; private set; }

    /// <summary>How a device does the work, if it can. Only the code for devices knows the type.</summary>
    internal Delegate? DeviceForm { get; set; }

    /// <summary>Declares blocks that the kernel only reads.</summary>
    public TaskDeclaration Reads(params ReadOnlySpan<Block> blocks) => Declare(blocks, writes: false);

    /// <summary>Declares blocks that the kernel changes. It may read them too.</summary>
    public TaskDeclaration Writes(params ReadOnlySpan<Block> blocks) => Declare(blocks, writes: true);

    /// <summary>Says how large the task is among those of its kind, in any unit. By default, costs are learned against its bytes.</summary>
    public TaskDeclaration Weighs(double size)
    {
        if (!(size >= 0))
            throw new ArgumentOutOfRangeException(nameof(size), size, "A size cannot be negative or NaN.");
        Size = (float)Math.Clamp(size, 1e-30, 1e30);
        return this;
    }

    /// <summary>Declares the floating-point operations that the method needs, and their precision, for the roofline.</summary>
    internal TaskDeclaration Computes<T>(double flops)
    {
        (Flops, IsSingle) = ((float)flops, typeof(T) == typeof(float));
        return this;
    }

    internal TaskDeclaration Declare(ReadOnlySpan<Block> blocks, bool writes)
    {
        Accesses.EnsureCapacity(Accesses.Count + blocks.Length);
        foreach (var block in blocks)
        {
            Accesses.Add(new Access(block ?? throw new ArgumentNullException(nameof(blocks)), writes));
            Bytes += block.Bytes;
        }

        return this;
    }
}
