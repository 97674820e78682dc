namespace TaskSolver.Runtime.Devices;

/// <summary>What one task needs in order to run on the device, as its dry run found.</summary>
internal sealed class DeviceWork(TaskDeclaration declaration)
{
    public TaskDeclaration Declaration => declaration;

    public DeviceLaunches Launches { get; } = (DeviceLaunches)declaration.Details!.DeviceForm!;

    public BlockAccess[] Accesses { get; } = declaration.BlockAccesses;

    /// <summary>The blocks and constants that its kernels use.</summary>
    public List<(Mirror Mirror, bool Writes)> Uses { get; } = [];

    /// <summary>The blocks from which the host works out its kernels' arguments.</summary>
    public List<Block> HostInputs { get; } = [];

    public long ScratchBytes { get; set; }

    /// <summary>The most room that its entries take in a submission.</summary>
    public int EntryBytes { get; set; }
}
