namespace TaskSolver.Solvers.Elasticity;

/// <summary>The connected pieces of a body that have one shear modulus. A piece that is far stiffer than the rest moves as one.</summary>
internal sealed class BodyParts
{
    private readonly int[] partOfCell;
    private readonly List<Dictionary<int, double>> joints = [];

    public BodyParts(ElasticityModel model)
    {
        var (skeleton, reached) = (model.Skeleton, new Stack<int>());
        partOfCell = new int[skeleton.CellCount];
        partOfCell.AsSpan().Fill(-1);
        for (int seed = 0; seed < partOfCell.Length; seed++)
        {
            if (partOfCell[seed] >= 0)
                continue;
            var (part, mu) = (partOfCell[seed] = joints.Count, model.MaterialOf(seed).Mu);
            joints.Add([]);
            reached.Push(seed);
            while (reached.TryPop(out int cell))
            {
                foreach (int facet in skeleton.FacetsOf(cell))
                {
                    if (model.Neighbour(cell, facet) is not (>= 0 and int other) || partOfCell[other] == part)
                        continue;
                    if (model.MaterialOf(other).Mu == mu)
                    {
                        partOfCell[other] = part;
                        reached.Push(other);
                    }
                    else if (partOfCell[other] >= 0)
                    {
                        joints[part][partOfCell[other]] = joints[partOfCell[other]][part] = Math.Min(mu, model.MaterialOf(other).Mu);
                    }
                }
            }
        }
    }

    public int Count => joints.Count;

    public int Of(int cell) => partOfCell[cell];

    /// <summary>For each part, the one among those with supports to which the stiffest path leads.</summary>
    public int[] Leaders(IEnumerable<int> supported)
    {
        int[] leaders = new int[joints.Count];
        leaders.AsSpan().Fill(-1);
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
