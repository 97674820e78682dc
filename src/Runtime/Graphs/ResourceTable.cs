using System.Numerics;

namespace TaskSolver.Runtime.Graphs;

/// <summary>Numbers the resources that some tasks declare, and finds those that overlap in memory.</summary>
internal sealed class ResourceTable
{
    /// <summary>A bucket spans 2³ times the least length of its regions.</summary>
    private const int BucketBits = 3;

    private readonly IdNumbers numbers = new();
    private Dictionary<int, List<int>>? overlaps;

    /// <summary>Equal regions share a number. Otherwise a slice made anew for each task would overlap all its copies.</summary>
    private Dictionary<Extent, int>? byExtent;

    /// <summary>
    /// The regions of each array, by the logarithm of their length and then by the bucket in which they start. A region that overlaps a
    /// given one starts less than its own length before it, so a search looks at few.
    /// </summary>
    private Dictionary<object, Dictionary<int, Dictionary<long, List<Placed>>>>? regions;

    /// <summary>By number. With each block it has the others of that one's page, which no task may have declared.</summary>
    public List<TaskResource> Resources { get; } = [];

    public bool HasOverlaps => overlaps is not null;

    /// <summary>Several threads may ask at once for the numbers of blocks.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int NumberOf(TaskResource resource) => (numbers.TryFind(resource.Id, out int first) ? first : Add(resource)) + resource.Place;

    public ReadOnlySpan<int> OverlapsOf(int number) => CollectionsMarshal.AsSpan(overlaps?.GetValueOrDefault(number));

    private int Add(TaskResource resource)
    {
        if (resource.IsBlock)
            return Add(((Block)resource).Page);
        if (resource.Extent is { Length: > 0 } extent)
        {
            if (!(byExtent ??= []).TryAdd(extent, Resources.Count))
                return byExtent[extent];
            FindOverlaps(extent, Resources.Count);
        }

        Resources.Add(resource);
        return numbers.Add(resource.Id, Resources.Count - 1);
    }

    private int Add(BlockPage page)
    {
        lock (numbers)
        {
            if (numbers.TryFind(page.Id, out int first))
                return first;
            Resources.AddRange((ReadOnlySpan<TaskResource>)page.Blocks);
            return numbers.Add(page.Id, Resources.Count - page.Blocks.Length);
        }
    }

    private void FindOverlaps(Extent extent, int number)
    {
        var added = new Placed(extent.Start, extent.End, number);
        regions ??= new(ReferenceEqualityComparer.Instance);
        var bySize = CollectionsMarshal.GetValueRefOrAddDefault(regions, extent.Owner, out _) ??= [];
        foreach (var (size, buckets) in bySize)
        {
            long first = (added.Start - (2L << size)) >> (size + BucketBits), last = (added.End - 1) >> (size + BucketBits);
            if (last - first >= buckets.Count)
            {
                foreach (var others in buckets.Values)
                    LinkOverlapping(added, others);
                continue;
            }

            for (long bucket = first; bucket <= last; bucket++)
                LinkOverlapping(added, buckets.GetValueOrDefault(bucket));
        }

        int ownSize = BitOperations.Log2((uint)extent.Length);
        var alike = CollectionsMarshal.GetValueRefOrAddDefault(bySize, ownSize, out _) ??= [];
        (CollectionsMarshal.GetValueRefOrAddDefault(alike, added.Start >> (ownSize + BucketBits), out _) ??= []).Add(added);
    }

    private void LinkOverlapping(Placed added, List<Placed>? others)
    {
        foreach (var other in CollectionsMarshal.AsSpan(others))
        {
            if (other.End <= added.Start || other.Start >= added.End)
                continue;
            Link(added.Number, other.Number);
            Link(other.Number, added.Number);
        }
    }

    private void Link(int number, int other) =>
        (CollectionsMarshal.GetValueRefOrAddDefault(overlaps ??= [], number, out _) ??= []).Add(other);

    private readonly record struct Placed(long Start, long End, int Number);
}
