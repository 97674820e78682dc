namespace TaskSolver.Runtime.Scheduling;

/// <summary>The expected cost of each node of one graph, learned from the graph's first runs.</summary>
internal sealed class GraphCosts
{
    /// <summary>Later runs are not timed, and so neither pay for the clock nor allocate a new plan.</summary>
    public const int LearningRuns = 6;

    /// <summary>
    /// In <see cref="Ticks"/>, marks a node that ran on the other side: on the device for the costs of workers, and the reverse.
    /// </summary>
    public const long NotTimed = -1;

    private const int SamplesPerRun = 20;

    /// <summary>The guess for a task that has never run: a size in bytes, at 10 GB/s.</summary>
    private const double UnknownRate = 1e-10;

    /// <summary>The costs are updated, and plans made anew, only when they have moved by this share of the total.</summary>
    private const double Hysteresis = 0.1;

    private readonly float[] sizes;
    private readonly (CostEstimate Rate, int[] Nodes)[] classes;

    public GraphCosts(CompiledGraph graph, CostModel model)
    {
        sizes = graph.Nodes.Sizes;
        Seconds = new double[sizes.Length];
        Ticks = new long[sizes.Length];
        var members = new Dictionary<CostEstimate, List<int>>();
        for (int node = 0; node < sizes.Length; node++)
        {
            var rate = model.RateOf(graph.Nodes.KindOf(node), sizes[node]);
            (members.TryGetValue(rate, out var nodes) ? nodes : members[rate] = []).Add(node);
        }

        classes = [.. members.Select(pair => (pair.Key, pair.Value.ToArray()))];
        Refresh();
    }

    public double[] Seconds { get; }

    /// <summary>Where workers put each node's time in a learning run.</summary>
    public long[] Ticks { get; }

    /// <summary>Takes in a finished run's times. True if <see cref="Seconds"/> has changed.</summary>
    public bool Learn()
    {
        bool areAllTimed = !Ticks.AsSpan().Contains(NotTimed);
        foreach (var (rate, members) in classes)
        {
            int[] nodes = areAllTimed ? members : Array.FindAll(members, node => Ticks[node] != NotTimed);
            for (int sample = 0, samples = Math.Min(SamplesPerRun, nodes.Length); sample < samples; sample++)
            {
                int node = nodes[((2L * sample) + 1) * nodes.Length / (2 * samples)];
                rate.Add((double)Ticks[node] / Stopwatch.Frequency / sizes[node]);
            }
        }

        return Refresh();
    }

    private bool Refresh()
    {
        double moved = 0, total = 0;
        double[] rates = Array.ConvertAll(classes, member => member.Rate.Value ?? UnknownRate);
        for (int index = 0; index < rates.Length; index++)
        {
            foreach (int node in classes[index].Nodes)
            {
                moved += Math.Abs((rates[index] * sizes[node]) - Seconds[node]);
                total += Seconds[node];
            }
        }

        if (moved <= Hysteresis * total)
            return false;
        for (int index = 0; index < rates.Length; index++)
        {
            foreach (int node in classes[index].Nodes)
                Seconds[node] = rates[index] * sizes[node];
        }

        return true;
    }
}
