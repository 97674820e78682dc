namespace TaskSolver.Runtime.Devices;

/// <summary>What one task needs in order to run on the device, as its dry run found.</summary>
internal class DeviceWork(TaskDeclaration declaration)
{
    public TaskDeclaration Declaration => declaration;

    public DeviceLaunches Launches => (DeviceLaunches)declaration.Details!.DeviceForm!;

    public BlockAccess[] Accesses { get; } = declaration.BlockAccesses;

    /// <summary>The blocks and constants that its kernels use.</summary>
    public List<(Mirror Mirror, bool Writes)> Uses { get; } = [];

    /// <summary>The blocks from which the host works out its kernels' arguments.</summary>
    public List<Block> HostInputs { get; } = [];

    public long ScratchBytes { get; set; }

    /// <summary>The most room that its entries take in a submission.</summary>
    public int EntryBytes { get; set; }

    /// <inheritdoc cref="DeviceTask.LeavesUnread"/>
    public long UnreadBytes { get; set; }

    /// <summary>The least bytes that it reads and writes in the device's memory.</summary>
    public double Traffic => Uses.Where(use => use.Mirror.Source is Block)
        .GroupBy(use => use.Mirror, (mirror, uses) => mirror.Bytes * (uses.Any(use => use.Writes) ? 2.0 : 1.0)).Sum() - UnreadBytes;

    /// <summary>Whether it launches the same in every run.</summary>
    public bool IsFixed => declaration.Details is { IsFixedOnDevice: true } && HostInputs.Count == 0;

    /// <summary>The task to name if one of the <see cref="Uses"/> has been freed.</summary>
    public virtual DeviceWork UserOf(Mirror mirror) => this;

    public TaskFailedException Failure(Exception cause) => new(declaration.Kind, declaration.Tile, declaration.Details?.Label, cause);
}
