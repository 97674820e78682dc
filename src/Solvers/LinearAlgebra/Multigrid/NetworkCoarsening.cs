namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>The classical coarsening of Ruge and Stüben: some nodes stay, and the others follow their strong links to those.</summary>
internal sealed class NetworkCoarsening
{
    /// <summary>A link is strong if it conducts this share of its node's best one.</summary>
    private const double StrongShare = 0.25;

    /// <summary>A node whose links conduct less than this share of its ground needs no coarse level.</summary>
    private const double GroundedShare = 0.1;

    private readonly Network fine;
    private readonly SparseRows strong;
    private readonly Role[] roles;

    /// <summary>For each node, the last one that had it among its strong links to coarse nodes, plus 1.</summary>
    private readonly int[] marks;

    public NetworkCoarsening(Network fine)
    {
        this.fine = fine;
        (roles, marks) = (new Role[fine.Nodes], new int[fine.Nodes]);
        strong = StrongLinks();
        ChooseCoarseNodes();
        ShareCoarseNodes();
        Interpolation = Interpolate();
        Coarse = Project();
    }

    private enum Role : byte
    {
        Open,
        Fine,
        Coarse,
    }

    /// <summary>P: a row for each fine node.</summary>
    public SparseRows Interpolation { get; }

    /// <summary>PᵀAP. It has no nodes if the ground holds every fine one.</summary>
    public Network Coarse { get; }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private SparseRows StrongLinks()
    {
        var links = new SparseRows(fine.Nodes);
        for (int node = 0; node < fine.Nodes; node++, links.EndRow())
        {
            double best = 0, sum = 0;
            foreach (var link in fine.Links[node])
                (best, sum) = (Math.Max(best, link.Value), sum + Math.Abs(link.Value));
            foreach (var (other, conductance) in sum > GroundedShare * fine.Ground[node] ? fine.Links[node] : [])
            {
                if (conductance > StrongShare * best)
                    links.Add(other, conductance);
            }
        }

        return links;
    }

    /// <summary>Again and again, the node that most others depend on becomes coarse, and those become fine.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ChooseCoarseNodes()
    {
        var dependants = strong.Transposed();
        int[] scores = new int[fine.Nodes];
        var queue = new PriorityQueue<int, long>();
        for (int node = 0; node < fine.Nodes; node++)
        {
            roles[node] = strong[node].IsEmpty ? Role.Fine : Role.Open;
            Raise(node, dependants[node].Length);
        }

        while (queue.TryDequeue(out int node, out _))
        {
            if (roles[node] != Role.Open)
                continue;
            roles[node] = Role.Coarse;
            foreach (var (dependant, _) in dependants[node])
            {
                if (roles[dependant] != Role.Open)
                    continue;
                roles[dependant] = Role.Fine;
                foreach (var link in strong[dependant])
                    Raise(link.Column, 1);
            }
        }

        void Raise(int node, int by)
        {
            if (roles[node] == Role.Open)
                queue.Enqueue(node, node - ((long)(scores[node] += by) << 32));
        }
    }

    /// <summary>Makes more nodes coarse, until the ends of each strong link between fine nodes have a coarse node in common.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ShareCoarseNodes()
    {
        for (int node = 0; node < fine.Nodes; node++)
        {
            if (roles[node] != Role.Fine)
                continue;
            MarkSources(node);
            foreach (var (other, _) in strong[node])
            {
                if (roles[other] == Role.Fine && !strong[other].IsEmpty && ConductanceToSources(other, node) == 0)
                    (roles[other], marks[other]) = (Role.Coarse, node + 1);
            }
        }
    }

    private void MarkSources(int node)
    {
        foreach (var (other, _) in strong[node])
            marks[other] = roles[other] == Role.Coarse ? node + 1 : 0;
    }

    /// <summary>How strongly a node is tied to the marked sources of another.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double ConductanceToSources(int node, int marked)
    {
        double sum = 0;
        foreach (var (other, conductance) in strong[node])
            sum += marks[other] == marked + 1 ? conductance : 0;
        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private SparseRows Interpolate()
    {
        int count = 0;
        int[] numbers = Array.ConvertAll(roles, role => role == Role.Coarse ? count++ : -1);
        var weights = new SparseRows(count);
        for (int node = 0; node < fine.Nodes; node++, weights.EndRow())
        {
            if (roles[node] == Role.Coarse)
            {
                weights.Add(numbers[node], 1);
                continue;
            }

            MarkSources(node);
            double total = Math.Max(0, fine.Ground[node]);
            foreach (var (other, conductance) in strong[node])
            {
                total += conductance;
                if (roles[other] == Role.Coarse)
                {
                    weights.Add(numbers[other], conductance);
                    continue;
                }

                // A fine neighbour stands for the sources that it shares with the node. One that has none is held by the ground.
                double shared = ConductanceToSources(other, node);
                foreach (var (source, onward) in strong[other])
                {
                    if (marks[source] == node + 1)
                        weights.Add(numbers[source], conductance * (onward / shared));
                }
            }

            foreach (ref var weight in weights.OpenRow)
                weight.Value /= total;
        }

        return weights;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Network Project()
    {
        // The coarse ground is PᵀA(1 − d), where d = 1 − P1. Rounding must leave d zero where the weights were made to add up to 1.
        const double Rounding = 1e-14;
        double[] deficits = new double[fine.Nodes];
        var image = new SparseRows(Interpolation.Columns);
        for (int node = 0; node < fine.Nodes; node++, image.EndRow())
        {
            double deficit = 1, diagonal = fine.Diagonal(node);
            foreach (var (source, weight) in Interpolation[node])
            {
                deficit -= weight;
                image.Add(source, -diagonal * weight);
            }

            deficits[node] = deficit > Rounding ? deficit : 0;
            foreach (var (other, conductance) in fine.Links[node])
            {
                foreach (var (source, weight) in Interpolation[other])
                    image.Add(source, conductance * weight);
            }
        }

        var (restriction, links) = (Interpolation.Transposed(), new SparseRows(Interpolation.Columns));
        double[] ground = new double[restriction.Count];
        for (int coarse = 0; coarse < ground.Length; coarse++, links.EndRow())
        {
            foreach (var (node, weight) in restriction[coarse])
            {
                ground[coarse] += weight * fine.Residual(node, fine.Ground[node], deficits);
                foreach (var (other, conductance) in image[node])
                {
                    if (other != coarse)
                        links.Add(other, weight * conductance);
                }
            }
        }

        return new Network(links, ground);
    }
}
