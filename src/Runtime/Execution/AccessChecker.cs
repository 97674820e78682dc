using System.IO.Hashing;

namespace TaskSolver.Runtime.Execution;

/// <summary>Checks that one worker's kernels touch only the blocks that they have declared.</summary>
/// <remarks>
/// Every request for a block is looked up. Writes that go round the context are found afterwards: a block declared as read
/// must keep its hash, and the zeroed gap behind each written block must stay zero.
/// </remarks>
internal sealed unsafe class AccessChecker
{
    private readonly Dictionary<Block, bool> written = [];
    private readonly List<(Block Block, ulong Hash)> inputs = [];

    public void Begin(Access[] accesses)
    {
        written.Clear();
        inputs.Clear();
        foreach (var (block, writes) in accesses)
            written[block] = writes || written.GetValueOrDefault(block);
        foreach (var (block, writes) in written)
        {
            if (!writes)
                inputs.Add((block, Hash(block)));
        }
    }

    public void VerifyDeclared(Block block, bool writes)
    {
        if (!written.TryGetValue(block, out bool mayWrite))
            throw new InvalidOperationException($"it {(writes ? "writes" : "reads")} {block}, which it did not declare");
        if (writes && !mayWrite)
            throw new InvalidOperationException($"it writes {block}, which it declared only as read");
    }

    public void End()
    {
        foreach (var (block, hash) in inputs)
        {
            if (Hash(block) != hash)
                throw new InvalidOperationException($"{block} changed, although the task declared it only as read");
        }

        foreach (var (block, writes) in written)
        {
            if (writes && GapBehind(block).ContainsAnyExcept((byte)0))
            {
                // Otherwise the block's next writer would get the blame as well.
                GapBehind(block).Clear();
                throw new InvalidOperationException($"it wrote past the end of {block}");
            }
        }
    }

    private static Span<byte> GapBehind(Block block) => new(block.LiveAddress() + block.Bytes, SubdomainActor.GapBytes);

    private static ulong Hash(Block block)
    {
        ulong hash = 0;
        for (long done = 0; done < block.Bytes; done += int.MaxValue)
        {
            var piece = new Span<byte>(block.LiveAddress() + done, (int)Math.Min(int.MaxValue, block.Bytes - done));
            hash = XxHash3.HashToUInt64(piece, (long)hash);
        }

        return hash;
    }
}
