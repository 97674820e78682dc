namespace TaskSolver.Runtime.Graphs;

/// <summary>The data that a run uses, by which the runtime tells whether two runs can go on at once.</summary>
/// <param name="uses">It is called only if another run comes at the same time.</param>
internal sealed class DataClaim(Func<IEnumerable<Access>> uses)
{
    /// <summary>
    /// For each resource, whether it is written. All regions of one array count as that array. The claim itself counts as written, since
    /// the runs of one graph take turns.
    /// </summary>
    public Dictionary<object, bool> Written => field ??= Collect();

    public bool ConflictsWith(DataClaim other) =>
        Written.Any(use => other.Written.TryGetValue(use.Key, out bool alsoWrites) && (use.Value || alsoWrites));

    private Dictionary<object, bool> Collect()
    {
        var written = new Dictionary<object, bool>(ReferenceEqualityComparer.Instance) { [this] = true };
        foreach (var (resource, mode) in uses())
            CollectionsMarshal.GetValueRefOrAddDefault(written, resource.Extent?.Owner ?? resource, out _) |= mode != AccessMode.Read;
        return written;
    }
}
