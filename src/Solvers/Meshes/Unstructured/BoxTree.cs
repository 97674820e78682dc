using System.Runtime.CompilerServices;

namespace TaskSolver.Solvers;

/// <summary>Finds the boxes that a region may meet. Each node halves the span of its boxes, so the tree follows any grading.</summary>
internal sealed class BoxTree
{
    private const int LeafSize = 4;

    private readonly BoundingBox[] boxes;
    private readonly int[] order;

    // Depth first: a node's first child follows it, and Next is the node after all its descendants.
    private readonly (BoundingBox Box, int Start, int End, int Next)[] nodes;

    public BoxTree(BoundingBox[] boxes)
    {
        (this.boxes, order) = (boxes, [.. Enumerable.Range(0, boxes.Length)]);
        List<(BoundingBox, int, int, int)> built = [];
        Build(built, Array.ConvertAll(boxes, box => box.Lowest + box.Highest), 0, boxes.Length);
        nodes = [.. built];
    }

    /// <summary>Fills the list with the places of those boxes, and returns the number of nodes that it looked at.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Search(ConvexRegion region, List<int> found)
    {
        found.Clear();
        int visits = 0;
        for (int at = 0; at < nodes.Length; visits++)
        {
            ref readonly var node = ref nodes[at];
            bool isMet = region.MayMeet(node.Box);
            for (int item = node.Start; isMet && node.Next == at + 1 && item < node.End; item++)
            {
                if (region.MayMeet(boxes[order[item]]))
                    found.Add(order[item]);
            }

            at = isMet ? at + 1 : node.Next;
        }

        return visits;
    }

    /// <param name="centres">Twice those of the boxes, and reordered along with them.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private BoundingBox Build(List<(BoundingBox, int, int, int)> built, Point[] centres, int start, int end)
    {
        int at = built.Count;
        built.Add(default);
        var box = boxes[order[start]];
        if (end - start > LeafSize)
        {
            int middle = Partition(centres, start, end);
            box = Build(built, centres, start, middle).With(Build(built, centres, middle, end));
        }
        else
        {
            foreach (int item in order.AsSpan(start..end))
                box = box.With(boxes[item]);
        }

        built[at] = (box, start, end, built.Count);
        return box;
    }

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
