namespace TaskSolver.Runtime.Graphs;

/// <summary>The data that a run uses, by which the runtime tells whether two runs can go on at once.</summary>
/// <param name="uses">It is called only if another run comes at the same time.</param>
internal sealed class DataClaim(Func<IEnumerable<Access>> uses)
{
    /// <summary>For each resource, whether it is written. All regions of one array count as that array.</summary>
    private Dictionary<object, bool> Written => field ??= Collect();

    public bool ConflictsWith(DataClaim other)
    {
        if (other == this)
            return true;
        var (fewer, more) = Written.Count <= other.Written.Count ? (Written, other.Written) : (other.Written, Written);
        foreach (var (data, writes) in fewer)
        {
            if (more.TryGetValue(data, out bool alsoWrites) && (writes || alsoWrites))
                return true;
        }

        return false;
    }

    private Dictionary<object, bool> Collect()
    {
        var written = new Dictionary<object, bool>(ReferenceEqualityComparer.Instance);
        foreach (var (resource, mode) in uses())
            CollectionsMarshal.GetValueRefOrAddDefault(written, resource.Extent?.Owner ?? resource, out _) |= mode != AccessMode.Read;
        return written;
    }
}
