using System.IO.Hashing;

namespace TaskSolver.Solvers.Common;

/// <summary>Hashes of solutions.</summary>
internal static class Checksums
{
    public static string Of<T>(ReadOnlySpan<T> values)
        where T : unmanaged => Convert.ToHexStringLower(XxHash3.Hash(MemoryMarshal.AsBytes(values)));

    /// <summary>A hash of the tiles' hashes, in tile order.</summary>
    public static string Of(Workspace owner, Field<double> field, CancellationToken cancellation) =>
        Of<ulong>(new TilePass(owner.Runtime, "checksum", TaskKinds.Postprocessing, field.Tiles, field.Blocks).Gather<ulong>(_ => 1,
            (task, hash) => hash[0] = XxHash3.HashToUInt64(MemoryMarshal.AsBytes(task.Read(field[task.Tile]))), cancellation));
}
