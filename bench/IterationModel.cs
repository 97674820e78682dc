using System.Numerics;

namespace TaskSolver.Bench;

/// <summary>One iteration of the Poisson solver at degree 4, on nodes of one worker that each hold an equal cube of cells.</summary>
/// <remarks>A node's sweep is two tasks: its boundary tiles, and the rest. Each message also costs both ends processor time.</remarks>
internal sealed class IterationModel
{
    /// <summary>
    /// The cells of a tile along each axis, and the nodes of the fewest tiles that a process takes of a continuous level.
    /// </summary>
    private static readonly Index3 Tile = new(8, 8, 4);
    private const int LeastPoints = 8 * 4096, MostDirectPoints = 400;

    private readonly GraphShape shape = new();
    private readonly List<double> costs = [];
    private readonly int[] latest;
    private readonly SimulatedLink link;

    /// <param name="nodes">A power of two.</param>
    /// <param name="levels">The seconds of each level's tasks in one iteration on one node.</param>
    public IterationModel(int nodes, int cells, double[] levels, SimulatedLink link)
    {
        (this.link, latest) = (link, [.. Enumerable.Repeat(-1, nodes)]);
        double interior = Enumerable.Range(0, 3).Aggregate(1.0, (share, axis) => share * (1 - (2.0 * Tile[axis] / cells)));
        double pointSeconds = levels[2] / Math.Pow(cells + 1, 3) / 6;

        // For a continuous level: its owners, and the points of each. A neighbour gets a whole layer of tiles.
        var coarse = new List<(int Owners, double Points)>();
        for (double points = nodes * Math.Pow(cells, 3); points > MostDirectPoints; points /= 8)
        {
            int owners = Math.Clamp(1 << BitOperations.Log2((uint)Math.Max(1, points / LeastPoints)), 1, nodes);
            coarse.Add((owners, points / owners));
        }

        Spread(nodes, 1, 0);
        HalfCycle(goesDown: true);
        HalfCycle(goesDown: false);
        Sum();
        Sweeps(nodes, 1, levels[0] * 2 / 12, interior, 2 * 25 * cells * cells * sizeof(double));
        Sum();
        Sum();
        var source = new GraphSource("model", HasUnit: true) { TileCounts = { [0] = nodes } };
        Graph = new TaskGraph([new GraphRun("iteration", shape, [.. costs])], source);

        void HalfCycle(bool goesDown)
        {
            List<Action> steps =
            [
                () => Sweeps(nodes, 5, levels[0] / 12, interior, 2 * 25 * cells * cells * sizeof(float)),
                () => Sweeps(nodes, 4, levels[1] / 8, interior, 2 * 9 * cells * cells * sizeof(float)),
            ];
            foreach (var (at, (owners, points)) in coarse.Index())
            {
                int above = at == 0 ? nodes : coarse[at - 1].Owners;
                double bytes = points * sizeof(float) * owners / above;
                steps.Add(goesDown ? () => Collect(above, owners, bytes) : () => Spread(above, owners, bytes));
                double layer = 8 * Math.Pow(points, 2.0 / 3) * sizeof(float);
                steps.Add(() => Sweeps(owners, 3, points * pointSeconds, 0, layer, withCorners: true));
            }

            (goesDown ? steps : [.. Enumerable.Reverse(steps)]).ForEach(step => step());
        }

        void Sum()
        {
            Collect(nodes, 1, sizeof(double) * Math.Pow(cells, 3) / Tile.Volume);
            Spread(nodes, 1, 2 * sizeof(double));
        }
    }

    public TaskGraph Graph { get; }

    public long Messages { get; private set; }

    /// <summary>What one end of a message costs its processor. On loopback the two ends are all that there is.</summary>
    private double Handling(double bytes) => link.SecondsFor(bytes) / 2;

    private int Add(int node, double seconds, params IEnumerable<GraphShape.Input> inputs)
    {
        shape.Add(new GraphShape.Entry(GraphShape.PlainKind, node, 0, 0, null),
            [.. inputs.Append(new(latest[node], 0)).Where(input => input.Task >= 0).OrderBy(input => input.Task)]);
        costs.Add(seconds);
        return latest[node] = costs.Count - 1;
    }

    private void Sweeps(int owners, int count, double seconds, double interior, double bytes, bool withCorners = false)
    {
        int doublings = BitOperations.Log2((uint)owners);
        var grid = Index3.From(axis => 1 << ((doublings + 2 - axis) / 3));
        var around = Index3.Uniform(3, 3, 1);
        int[][] neighbours = [.. Enumerable.Range(0, owners).Select(node => Enumerable.Range(0, around.Volume)
            .Select(step => around.Unflatten(step) - Index3.One)
            .Where(step => Math.Abs(step.X) + Math.Abs(step.Y) + Math.Abs(step.Z) is > 0 and var length && (withCorners || length == 1))
            .Select(step => grid.Unflatten(node) + step)
            .Where(place => Index3.Max(Index3.Min(place, grid - Index3.One), default) == place).Select(grid.Flatten).ToArray())];
        for (int sweep = 0; sweep < count; sweep++)
        {
            int[] sends = [.. neighbours.Select((others, node) =>
                Add(node, (seconds * (1 - interior)) + (others.Length * Handling(bytes))))];
            for (int node = 0; node < owners; node++)
                Add(node, seconds * interior);
            foreach (var (node, others) in neighbours.Index())
                Add(node, others.Length * Handling(bytes), others.Select(other => new GraphShape.Input(sends[other], (float)bytes)));
            Messages += neighbours.Sum(others => others.Length);
        }
    }

    /// <summary>Each of the first <paramref name="many"/> nodes sends to one of the first <paramref name="few"/>.</summary>
    private void Collect(int many, int few, double bytes)
    {
        foreach (var (owner, sent) in Pairs(many, few).Select(pair => (pair.Owner, Add(pair.Node, Handling(bytes)))).ToList())
            Add(owner, Handling(bytes), new GraphShape.Input(sent, (float)bytes));
    }

    /// <summary>The reverse. A sender's messages are sweeps of their own, so that each leaves when it is made.</summary>
    private void Spread(int many, int few, double bytes)
    {
        foreach (var (node, owner) in Pairs(many, few))
            Add(node, Handling(bytes), new GraphShape.Input(Add(owner, Handling(bytes)), (float)bytes));
    }

    private List<(int Node, int Owner)> Pairs(int many, int few)
    {
        List<(int Node, int Owner)> pairs = [.. Enumerable.Range(0, many).Select(node => (Node: node, Owner: node * few / many))
            .Where(pair => pair.Node != pair.Owner)];
        Messages += pairs.Count;
        return pairs;
    }
}
