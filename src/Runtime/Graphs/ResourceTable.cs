using System.Numerics;

namespace TaskSolver.Runtime.Graphs;

/// <summary>Numbers the resources that some tasks declare, and finds those that overlap in memory.</summary>
internal sealed class ResourceTable
{
    /// <summary>It finds no two equal, so that a search ends before all that start at one place.</summary>
    private static readonly Comparer<Placed> ByStart = Comparer<Placed>.Create((a, b) => a.Start < b.Start ? -1 : 1);

    private readonly IdNumbers numbers = new();
    private Dictionary<int, List<int>>? overlaps;

    /// <summary>Equal regions share a number. Otherwise a slice made anew for each task would overlap all its copies.</summary>
    private Dictionary<Extent, int>? byExtent;

    /// <summary>
    /// The regions of each array, by the logarithm of their length and then by their start. A region that overlaps a given one
    /// starts less than its own length before it, so a search looks at few.
    /// </summary>
    private Dictionary<object, Dictionary<int, List<Placed>>>? regions;

    public List<TaskResource> Resources { get; } = [];

    public bool HasOverlaps => overlaps is not null;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int NumberOf(TaskResource resource) => numbers.TryFind(resource.Id, out int number) ? number : Add(resource);

    public ReadOnlySpan<int> OverlapsOf(int number) => CollectionsMarshal.AsSpan(overlaps?.GetValueOrDefault(number));

    private int Add(TaskResource resource)
    {
        if (resource.Extent is { Length: > 0 } extent)
        {
            if (!(byExtent ??= []).TryAdd(extent, Resources.Count))
                return byExtent[extent];
            FindOverlaps(extent, Resources.Count);
        }

        Resources.Add(resource);
        return numbers.Add(resource.Id);
    }

    private void FindOverlaps(Extent extent, int number)
    {
        var added = new Placed(extent.Start, extent.End, number);
        regions ??= new(ReferenceEqualityComparer.Instance);
        var bySize = CollectionsMarshal.GetValueRefOrAddDefault(regions, extent.Owner, out _) ??= [];
        foreach (var (size, others) in bySize)
        {
            for (int at = PlaceOf(added.End, others) - 1; at >= 0 && others[at].Start + (2L << size) > added.Start; at--)
            {
                if (others[at].End <= added.Start)
                    continue;
                Link(added.Number, others[at].Number);
                Link(others[at].Number, added.Number);
            }
        }

        var alike = CollectionsMarshal.GetValueRefOrAddDefault(bySize, BitOperations.Log2((uint)extent.Length), out _) ??= [];
        alike.Insert(PlaceOf(added.Start + 1, alike), added);
    }

    /// <summary>How many of the regions start before this element.</summary>
    private static int PlaceOf(long element, List<Placed> sorted) => ~sorted.BinarySearch(new Placed(element, 0, 0), ByStart);

    private void Link(int number, int other) =>
        (CollectionsMarshal.GetValueRefOrAddDefault(overlaps ??= [], number, out _) ??= []).Add(other);

    private readonly record struct Placed(long Start, long End, int Number);
}
