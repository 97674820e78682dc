namespace TaskSolver.Solvers.Elasticity;

/// <summary>The connected pieces of a body that have one shear modulus. A piece that is far stiffer than the rest moves as one.</summary>
internal sealed class BodyParts
{
    private readonly int[] partOfCell;

    /// <summary>For each part, the parts that it touches, each with the smaller of the two shear moduli.</summary>
    private readonly Dictionary<int, double>[] joints;

    public BodyParts(ElasticityModel model)
    {
        partOfCell = model.Skeleton.ConnectedParts((cell, other) => model.MaterialOf(cell).Mu == model.MaterialOf(other).Mu);
        joints = [.. Enumerable.Range(0, partOfCell.Max() + 1).Select(_ => new Dictionary<int, double>())];
        for (int facet = 0; facet < model.Skeleton.FacetCount; facet++)
        {
            if (model.Skeleton.CellsOf(facet) is (int one, >= 0 and int other) && Of(one) != Of(other))
                joints[Of(one)][Of(other)] = joints[Of(other)][Of(one)] = Math.Min(model.MaterialOf(one).Mu, model.MaterialOf(other).Mu);
        }
    }

    public int Count => joints.Length;

    public int Of(int cell) => partOfCell[cell];

    /// <summary>For each part, the one among those with supports to which the stiffest path leads.</summary>
    public int[] Leaders(IEnumerable<int> supported)
    {
        int[] leaders = [.. Enumerable.Repeat(-1, joints.Length)];
        var waiting = new PriorityQueue<(int Part, int Leader), double>(supported.Select(part => ((part, part), double.MinValue)));
        while (waiting.TryDequeue(out var next, out _))
        {
            if (leaders[next.Part] >= 0)
                continue;
            leaders[next.Part] = next.Leader;
            foreach (var (other, mu) in joints[next.Part])
                waiting.Enqueue((other, next.Leader), -mu);
        }

        return leaders;
    }
}
