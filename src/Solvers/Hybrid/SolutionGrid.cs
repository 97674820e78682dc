namespace TaskSolver.Solvers.Hybrid;

/// <summary>The cells of this process as VTK Lagrange cells, with arrays that follow from a solution's fields.</summary>
internal sealed class SolutionGrid(CellSolution solution)
{
    private readonly Skeleton skeleton = solution.Space.Skeleton;

    /// <summary>For each shape, those of a cell as it is and of a mirrored one.</summary>
    private readonly Dictionary<CellShape, Nodes[]> known = solution.Bases.Keys.ToDictionary(
        shape => shape, Nodes[] (shape) => [NewNodes(solution, shape, isMirrored: false), NewNodes(solution, shape, isMirrored: true)]);

    private readonly int[] cells =
        [.. solution.Space.Tiles.Where(tile => tile.IsLocal).SelectMany(tile => solution.Space.Cells.In(tile.Index))];

    /// <summary>Gives an array's components at a node of a cell, from some of the fields there.</summary>
    public delegate void NodeValue(int cell, ReadOnlySpan<double> fields, Span<double> components);

    /// <summary>The grid with these arrays, and each cell's region, tile and subdomain.</summary>
    public VtuGrid With(params VtuArray[] arrays)
    {
        int[] regions = new int[skeleton.Mesh.OriginCount];
        foreach (var region in skeleton.Mesh.Regions.OrderByDescending(region => region.Members.Length))
            Array.ForEach(region.Members, origin => regions[origin] = region.Number ?? 0);
        long[] points = new long[cells.Length + 1];
        for (int at = 0; at < cells.Length; at++)
            points[at + 1] = points[at] + known[skeleton.ShapeOf(cells[at])][0].Places.Length;
        return new VtuGrid(cells.Length, at => points[at], at => NodesOf(at).Shape, Place,
        [
            .. arrays,
            AtCells("region", cell => regions[skeleton.OriginOf(cell)]),
            AtCells("tile", cell => cell / solution.Space.TileCells),
            AtCells("subdomain", cell => solution.Space.Tiles[cell / solution.Space.TileCells].Subdomain),
        ])
        { Sources = solution.Kept.Blocks };
    }

    public VtuArray AtCells<T>(string name, Func<int, T> value)
        where T : unmanaged => VtuArray.AtCells(name, at => value(cells[at]));

    public VtuArray Scalar(string name, int field) => AtNodes(name, 1, field, 1, (_, fields, values) => values[0] = fields[0]);

    /// <summary>A field for each axis. In two dimensions, the third component is 0.</summary>
    public VtuArray Vector(string name, int first) => AtNodes(name, 3, first, skeleton.Dimension, (_, fields, values) =>
        (values[0], values[1], values[2]) = Point.Of(fields));

    /// <param name="count">The fields that it follows from, starting with <paramref name="first"/>.</param>
    public VtuArray AtNodes(string name, int components, int first, int count, NodeValue value) =>
        VtuArray.AtPoints<double>(name, components, (at, values) =>
        {
            double[,] table = NodesOf(at).Values;
            var kept = solution.Of(cells[at]);
            Span<double> fields = stackalloc double[count];
            for (int node = 0; node < table.GetLength(0); node++)
            {
                for (int field = 0; field < count; field++)
                    fields[field] = solution.Evaluate(kept, first + field, table, node);
                value(cells[at], fields, values.Slice(node * components, components));
            }
        });

    private static Nodes NewNodes(CellSolution solution, CellShape cell, bool isMirrored)
    {
        var (shape, points) = SimplexNodes.Of(cell, Math.Max(1, solution.Degree), isMirrored);
        return new Nodes(shape, Array.ConvertAll(points, point => Point.Of(point)), solution.Bases[cell].Values(points));
    }

    private Nodes NodesOf(long at)
    {
        var map = skeleton.MapOf(cells[at]);
        return known[map.Shape][map.Jacobian(default).Determinant < 0 ? 1 : 0];
    }

    private void Place(long at, Span<double> coordinates)
    {
        var (map, places) = (skeleton.MapOf(cells[at]), NodesOf(at).Places);
        for (int node = 0; node < places.Length; node++)
            (coordinates[3 * node], coordinates[(3 * node) + 1], coordinates[(3 * node) + 2]) = map.At(places[node]);
    }

    private sealed record Nodes(VtuShape Shape, Point[] Places, double[,] Values);
}
