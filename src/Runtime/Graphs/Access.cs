namespace TaskSolver.Runtime.Graphs;

internal enum AccessMode
{
    Read,
    Write,

    /// <summary>A change whose order among its neighbours of this mode does not matter.</summary>
    Commute,
    Reduce,
}

/// <summary>One declared use of a resource.</summary>
internal readonly record struct Access(TaskResource Resource, AccessMode Mode);

/// <summary>One declared use of a block, for the code that moves blocks to devices and other processes.</summary>
internal readonly record struct BlockAccess(Block Block, bool Writes);

/// <summary>An <see cref="Access"/> in four bytes, with the resource's number in a <see cref="ResourceTable"/>.</summary>
internal readonly struct NumberedAccess(int number, AccessMode mode)
{
    private readonly int both = (number << 2) | (int)mode;

    public int Number => both >> 2;

    public AccessMode Mode => (AccessMode)(both & 3);
}
