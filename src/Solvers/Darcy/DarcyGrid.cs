using TaskSolver.Tasks;

namespace TaskSolver.Solvers.Darcy;

/// <summary>The cells of this process as VTK Lagrange cells, with the solution on them.</summary>
internal sealed class DarcyGrid(DarcySolution solution)
{
    private readonly Skeleton skeleton = solution.Model.Skeleton;
    private readonly Dictionary<(CellShape, bool), Nodes> known = [];
    private readonly int[] cells =
        [.. solution.Space.Tiles.Where(tile => tile.IsLocal)
            .SelectMany(tile => Enumerable.Range(solution.Space.Cells.First(tile.Index), solution.Space.Cells.CountIn(tile.Index)))];

    public VtuGrid Build()
    {
        var (centre, tensor) = (new PointBatch(skeleton.Dimension, 1), new Tensor[1]);
        int[] regions = new int[skeleton.Mesh.OriginCount];
        foreach (var region in skeleton.Mesh.Regions.OrderByDescending(region => region.Members.Length))
            Array.ForEach(region.Members, origin => regions[origin] = region.Number ?? 0);
        return new VtuGrid(cells.Length, at => NodesOf(at).Shape, Place,
        [
            Field("pressure", Postprocessing.Pressure, 1),
            Field("velocity", Postprocessing.Velocity, 3),
            Field("postprocessed_pressure", Postprocessing.Postprocessed, 1),
            VtuArray.AtCells<double>("diffusion", 1, (at, values) =>
            {
                var map = skeleton.MapOf(cells[at]);
                centre.Clear();
                centre.Add(map, [map.ReferenceCentre]);
                solution.Model.MaterialOf(cells[at]).Permeability.Sample(centre, [cells[at]], tensor);
                values[0] = Enumerable.Range(0, skeleton.Dimension).Average(axis => tensor[0][axis][axis]);
            }),
            VtuArray.AtCells<int>("region", 1, (at, values) => values[0] = regions[skeleton.OriginOf(cells[at])]),
            VtuArray.AtCells<int>("tile", 1, (at, values) => values[0] = cells[at] / solution.Space.TileCells),
            VtuArray.AtCells<int>("subdomain", 1, (at, values) =>
                values[0] = solution.Space.Tiles[cells[at] / solution.Space.TileCells].Subdomain),
        ]);
    }

    private Nodes NodesOf(long at)
    {
        var map = skeleton.MapOf(cells[at]);
        bool isMirrored = map.Jacobian(default).Determinant < 0;
        if (known.TryGetValue((map.Shape, isMirrored), out var nodes))
            return nodes;
        var (shape, points) = SimplexNodes.Of(map.Shape, Math.Max(1, solution.Model.Degree), isMirrored);
        return known[(map.Shape, isMirrored)] = new Nodes(shape, ReferenceCell.PlacesOf(points), solution.Bases[map.Shape].Values(points));
    }

    private void Place(long at, Span<double> coordinates)
    {
        var (map, places) = (skeleton.MapOf(cells[at]), NodesOf(at).Places);
        for (int node = 0; node < places.Length; node++)
            (coordinates[3 * node], coordinates[(3 * node) + 1], coordinates[(3 * node) + 2]) = map.At(places[node]);
    }

    private VtuArray Field(string name, int first, int components) => VtuArray.AtPoints<double>(name, components, (at, values) =>
    {
        double[,] table = NodesOf(at).Values;
        var own = solution.Of(cells[at]);
        for (int value = 0; value < values.Length; value++)
        {
            var (node, component) = Math.DivRem(value, components);
            values[value] = component < skeleton.Dimension ? DarcySolution.Evaluate(own, first + component, table, node) : 0;
        }
    });

    private sealed record Nodes(VtuShape Shape, Point[] Places, double[,] Values);
}
