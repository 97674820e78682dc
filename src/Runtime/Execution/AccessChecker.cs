namespace TaskSolver.Runtime.Execution;

/// <summary>Checks that a kernel, and the tasks that it spawns, touch only the data that it has declared.</summary>
/// <remarks>
/// Every request for data is looked up. Writes that go round the context are found afterwards: data declared as read
/// must keep its hash, and the zeroed gap behind each written block must stay zero.
/// </remarks>
internal sealed unsafe class AccessChecker
{
    private readonly Dictionary<TaskResource, bool> written = [];
    private readonly List<(TaskResource Data, ulong Hash)> inputs = [];

    public void Begin(Access[] accesses)
    {
        written.Clear();
        inputs.Clear();
        foreach (var (data, mode) in accesses)
            written[data] = mode != AccessMode.Read || written.GetValueOrDefault(data);
        foreach (var (data, writes) in written)
        {
            if (!writes && !IsPartlyWritten(data))
                inputs.Add((data, data.Hash()));
        }
    }

    public void VerifyDeclared(TaskResource data, bool writes)
    {
        if (!written.TryGetValue(data, out bool mayWrite) || (writes && !mayWrite))
            VerifyAsPart(data, writes);
    }

    public void End()
    {
        foreach (var (data, hash) in inputs)
        {
            if (data.Hash() != hash)
                throw new InvalidOperationException($"{data} changed, although the task declared it only as read");
        }

        foreach (var (data, writes) in written)
        {
            if (writes && data is Block block && GapBehind(block).ContainsAnyExcept((byte)0))
            {
                // Otherwise the block's next writer would get the blame as well.
                GapBehind(block).Clear();
                throw new InvalidOperationException($"it wrote past the end of {block}");
            }
        }
    }

    private static Span<byte> GapBehind(Block block) => new(block.LiveAddress() + block.Bytes, SubdomainActor.GapBytes);

    /// <summary>A task that has declared a region may also use any slice of it.</summary>
    private void VerifyAsPart(TaskResource data, bool writes)
    {
        bool[] modes = [.. written.Where(whole => whole.Key == data || (data.Extent is { } part && whole.Key.Extent?.Holds(part) == true))
            .Select(whole => whole.Value)];
        if (modes.Length == 0)
            throw new InvalidOperationException($"it {(writes ? "writes" : "reads")} {data}, which it did not declare");
        if (writes && !modes.Contains(true))
            throw new InvalidOperationException($"it writes {data}, which it declared only as read");
    }

    private bool IsPartlyWritten(TaskResource data) =>
        data.Extent is { } extent && written.Any(other => other.Value && other.Key.Extent?.Overlaps(extent) == true);
}
