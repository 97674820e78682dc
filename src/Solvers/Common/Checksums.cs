using System.IO.Hashing;

namespace TaskSolver.Solvers.Common;

/// <summary>Hashes of solutions.</summary>
internal static class Checksums
{
    public static string Of<T>(ReadOnlySpan<T> values, long seed = 0)
        where T : unmanaged => Convert.ToHexStringLower(XxHash3.Hash(MemoryMarshal.AsBytes(values), seed));

    /// <summary>A hash of the tiles' hashes, in tile order.</summary>
    public static string Of<T>(Workspace owner, Field<T> field, CancellationToken cancellation, long seed = 0)
        where T : unmanaged =>
        Of<ulong>(new TilePass(owner.Runtime, "checksum", TaskKinds.Postprocessing, field.Tiles, field.Blocks).Gather<ulong>(_ => 1,
            (task, hash) => hash[0] = XxHash3.HashToUInt64(MemoryMarshal.AsBytes(task.Read(field[task.Tile]))), cancellation), seed);
}
