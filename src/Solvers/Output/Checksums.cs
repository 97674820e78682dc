using System.IO.Hashing;
using System.Runtime.InteropServices;
using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers;

/// <summary>Hashes of solutions.</summary>
internal static class Checksums
{
    public static string Of<T>(ReadOnlySpan<T> values)
        where T : unmanaged => Convert.ToHexStringLower(XxHash3.Hash(MemoryMarshal.AsBytes(values)));

    /// <summary>A hash of the tiles' hashes, in tile order.</summary>
    public static string Of(Workspace owner, Field<double> field, CancellationToken cancellation)
    {
        using var workspace = new Workspace(owner.Runtime, owner.VectorBits);
        var hashes = workspace.Allocate<ulong>("hashes", field.Tiles, _ => 1);
        Kernel hash = task => task.Write(hashes[task.Tile])[0] = XxHash3.HashToUInt64(MemoryMarshal.AsBytes(task.Read(field[task.Tile])));
        workspace.Run("checksum", graph =>
        {
            foreach (var tile in field.Tiles)
                graph.Add(TaskKinds.Postprocessing, tile, hash).Reads(field[tile]).Writes(hashes[tile]);
        }, cancellation);
        return Of<ulong>(hashes.Gather());
    }
}
