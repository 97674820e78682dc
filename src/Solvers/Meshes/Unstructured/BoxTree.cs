namespace TaskSolver.Solvers.Meshes;

/// <summary>Finds the items that a cell may meet. Each node halves the span of its items, so the tree follows any grading.</summary>
internal sealed class BoxTree
{
    private const int LeafSize = 4;

    /// <summary>More items than this, in a box not much larger than one of them, are long and lie side by side.</summary>
    private const int Crowd = 16;

    private readonly Point[] points;
    private readonly int pointsOfItem;
    private readonly BoundingBox[] boxes;
    private readonly int[] order;

    // Depth first: a node's first child follows it, and Next is the node after all its descendants.
    private readonly List<(BoundingBox Box, TurnedBox? Turned, int Start, int End, int Next)> nodes = [];

    /// <param name="pointsOfItem">1, or the corners of a facet and as many other points.</param>
    public BoxTree(Point[] points, int pointsOfItem)
    {
        (this.points, this.pointsOfItem, order) = (points, pointsOfItem, [.. Enumerable.Range(0, points.Length / pointsOfItem)]);
        boxes = Array.ConvertAll(order, item => BoundingBox.Of(PointsOf(item)));
        Build(Array.ConvertAll(boxes, box => box.Lowest + box.Highest), 0, boxes.Length);
    }

    /// <summary>Fills the list with the numbers of those items, and returns the number of nodes that it looked at.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Search(ConvexRegion region, List<int> found)
    {
        found.Clear();
        var all = CollectionsMarshal.AsSpan(nodes);
        int visits = 0;
        for (int at = 0; at < all.Length; visits++)
        {
            ref readonly var node = ref all[at];
            bool isMet = region.MayMeet(node.Box) && (node.Turned is null || region.MayMeet(node.Turned));
            for (int item = node.Start; isMet && node.Next == at + 1 && item < node.End; item++)
            {
                if (region.MayMeet(boxes[order[item]]))
                    found.Add(order[item]);
            }

            at = isMet ? at + 1 : node.Next;
        }

        return visits;
    }

    private ArraySegment<Point> PointsOf(int item) => new(points, item * pointsOfItem, pointsOfItem);

    /// <param name="centres">Twice those of the boxes, and reordered along with them.</param>
    /// <returns>The node's box, and its largest item.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (BoundingBox Box, int Largest) Build(Point[] centres, int start, int end)
    {
        int at = nodes.Count;
        nodes.Add(default);
        var whole = (Box: boxes[order[start]], Largest: order[start]);
        if (end - start > LeafSize)
        {
            int middle = Partition(centres, start, end);
            whole = Joined(Build(centres, start, middle), Build(centres, middle, end));
        }
        else
        {
            foreach (int item in order.AsSpan(start..end))
                whole = Joined(whole, (boxes[item], item));
        }

        bool isCrowded = end - start > Crowd && whole.Box.Size < 2 * boxes[whole.Largest].Size;
        nodes[at] = (whole.Box, isCrowded ? Turned(whole.Largest, start, end) : null, start, end, nodes.Count);
        return whole;
    }

    private (BoundingBox, int) Joined((BoundingBox Box, int Largest) one, (BoundingBox Box, int Largest) other) =>
        (one.Box.With(other.Box), boxes[one.Largest].Size < boxes[other.Largest].Size ? other.Largest : one.Largest);

    private TurnedBox Turned(int guide, int start, int end) =>
        new([.. PointsOf(guide)[..(pointsOfItem / 2)]], order[start..end].SelectMany(item => PointsOf(item)));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Partition(Point[] centres, int start, int end)
    {
        var (lowest, highest) = BoundingBox.Of(centres.AsSpan(start..end));
        var span = highest - lowest;
        int axis = span.X >= Math.Max(span.Y, span.Z) ? 0 : span.Y >= span.Z ? 1 : 2, middle = start;
        for (int item = start; item < end; item++)
        {
            if (centres[item][axis] - lowest[axis] >= span[axis] / 2)
                continue;
            (centres[item], centres[middle], order[item], order[middle]) = (centres[middle], centres[item], order[middle], order[item]);
            middle++;
        }

        // Boxes with one centre are shared out evenly.
        return middle > start ? middle : start + ((end - start) / 2);
    }
}
