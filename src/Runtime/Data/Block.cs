using System.IO.Hashing;

namespace TaskSolver.Runtime;

/// <summary>One tile's part of a field: the unit that tasks declare and that dependencies are inferred from.</summary>
public abstract unsafe class Block : TaskResource, ITileData
{
    private protected Block(BlockPage page, Tile tile, long bytes)
        : base(page.Id, tile.Index % BlockPage.Size) => (Page, Tile, Bytes, IsBlock) = (page, tile, bytes, true);

    /// <summary>The tile that the data belongs to.</summary>
    public Tile Tile { get; }

    internal BlockPage Page { get; }

    internal IFieldHost? Runtime => Tile.Runtime;

    /// <summary>Whether every process has the values between runs.</summary>
    internal bool IsReplicated { get; init; }

    /// <summary>
    /// Null until an actor has allocated the block, and after it has freed it. Another process's block may have a copy here.
    /// </summary>
    internal byte* Address { get; set; }

    /// <summary>Null unless a task uses the block on a device.</summary>
    internal Mirror? Mirror { get; set; }

    /// <summary>Whether the host has never used its values, so that they are still zero there.</summary>
    internal bool IsUntouched { get; private set; } = true;

    /// <summary>Whether a stream has ever declared it.</summary>
    internal bool IsStreamed { get; set; }

    /// <inheritdoc/>
    public override string ToString() => $"{Page.FieldName}[{Tile.Index}]";

    Block ITileData.BlockFor(Tile tile) => this;

    internal override ulong Hash()
    {
        ulong hash = 0;
        for (long done = 0; done < Bytes; done += int.MaxValue)
            hash = XxHash3.HashToUInt64(new Span<byte>(LiveAddress() + done, (int)Math.Min(int.MaxValue, Bytes - done)), (long)hash);
        return hash;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal byte* LiveAddress()
    {
        ObjectDisposedException.ThrowIf(Address == null, this);

        // Tasks that only read the block must not all write this line.
        if (IsUntouched)
            IsUntouched = false;
        return Address;
    }
}

/// <summary>A block of values of one type. They start as zero and are aligned to 64 bytes.</summary>
public sealed unsafe class Block<T> : Block
    where T : unmanaged
{
    internal Block(BlockPage page, Tile tile, int length)
        : base(page, tile, (long)length * sizeof(T)) => Length = length;

    /// <summary>The number of values.</summary>
    public int Length { get; }

    /// <summary>
    /// The values, for use between runs and until the field is disposed. With a device, ask again after each run.
    /// Kernels use <see cref="TaskContext.Read{T}(Block{T})"/> and <see cref="TaskContext.Write{T}(Block{T})"/> instead.
    /// </summary>
    /// <exception cref="InvalidOperationException">Another process holds the block, and its field is not replicated.</exception>
    public Span<T> Values
    {
        get
        {
            VerifyDeclared(writes: false);
            if (!Tile.IsLocal && !IsReplicated && Worker.Current is null)
                throw new InvalidOperationException($"{this} is held by process {Tile.Process}. Gather its field, or replicate it.");
            Mirror?.Reclaim();
            return new Span<T>(LiveAddress(), Length);
        }
    }
}
