namespace TaskSolver.Solvers.Atmosphere;

/// <summary>
/// Finds the gaps in a barrier of low α_S that no way passes, so that the columns take the barrier for closed. Thread-safe.
/// </summary>
/// <remarks>A column lies beside such a gap if the formula joins two good conductors near it that the ways keep apart.</remarks>
internal sealed class BarrierGaps(IntegratedFunction function, ShellGrid grid)
{
    /// <summary>In widths of the column: how far the formula is followed, and how far the ways may go round an obstacle.</summary>
    private const double Reach = 3.25, Detour = 5;

    /// <summary>The least ratio between the conductor and the barrier at which a gap can carry much of the flux.</summary>
    private const double Contrast = 10;

    /// <summary>In radians. A wider map, on a very coarse grid, would leave the chart that the columns share.</summary>
    private const double SharedChartReach = 0.3;

    private readonly bool[]?[] found = new bool[grid.Count][];

    /// <summary>For each rough layer of a column, whether it lies beside a gap.</summary>
    public bool[] Beside(int cell, ColumnDetail detail) => found[cell] ??= Search(cell, detail);

    private bool[] Search(int cell, ColumnDetail detail)
    {
        var layers = detail.Rough.Layers;
        bool[] isBeside = new bool[layers.Length];
        for (int at = 0; at < layers.Length && detail.Cell is { } sums; at++)
        {
            // Upright jumps make the same shapes in every layer.
            bool isAsBelow = at > 0 && (!function.Formula.DependsOn(2) || (!layers[at - 1].VariesUpwards && !layers[at].VariesUpwards
                && layers[at].Seams.SequenceEqual(layers[at - 1].Seams) && layers[at].Seams.All(seam => !seam.Level.DependsOn(2))));
            isBeside[at] = isAsBelow ? isBeside[at - 1] : IsBeside(cell, layers[at].Index, sums[at].Least);
        }

        return isBeside;
    }

    private bool IsBeside(int cell, int layer, double least)
    {
        var (centre, width) = (grid.Centre(cell), Math.Max(grid.Spacing, Math.Sqrt(grid.Area(cell))));
        var near = Spread(cell, centre, Reach * width, (_, _, _) => true)
            .ToDictionary(each => each, each => function.SamplesAt(grid.Centre(each))[layer]);
        if (!(near.Values.Max() > Contrast * least))
            return false;
        double middle = Math.Sqrt(near.Values.Max() * least);
        List<int> conductors = [.. near.Keys.Where(each => near[each] > middle)];
        List<Point[]> bodies = [];
        while (conductors.Count > 0)
        {
            var body = Spread(conductors[0], centre, Detour * width, (from, side, to) =>
                function.At(new Site(grid.MiddleOf(from, side), grid, from, to), function.Spans.Length)[layer] > middle);
            bodies.Add([.. conductors.Where(body.Contains).Select(grid.Centre)]);
            conductors.RemoveAll(body.Contains);
        }

        if (bodies.Count < 2)
            return false;
        var chart = Reach * width < SharedChartReach ? function.ChartAt(centre) : function.NewChartRound(cell);
        return new ConductorMap(chart, centre, Reach * width, function.Spans[layer].Middle, middle).Joins(bodies);
    }

    /// <summary>The columns that can be reached from one, within a distance of a centre.</summary>
    /// <param name="passes">Whether one can go from a column through a side to another column.</param>
    private HashSet<int> Spread(int start, Point centre, double distance, Func<int, int, int, bool> passes)
    {
        HashSet<int> reached = [start];
        Queue<int> waiting = new([start]);
        while (waiting.TryDequeue(out int from))
        {
            for (int side = 0; side < grid.Sides; side++)
            {
                if (grid.Neighbour(from, side) is >= 0 and int to && !reached.Contains(to)
                    && (grid.Centre(to) - centre).Length <= distance && passes(from, side, to))
                {
                    reached.Add(to);
                    waiting.Enqueue(to);
                }
            }
        }

        return reached;
    }
}
