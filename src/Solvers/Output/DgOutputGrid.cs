namespace TaskSolver.Solvers.Output;

/// <summary>This process's cells of a DG space. If it has them all, x is fastest, so that no tiling changes their order.</summary>
/// <param name="samples">Laid out like a vector of the space, with one row for each equally spaced point.</param>
internal sealed class DgOutputGrid(DgSpace space, Field<double> samples)
{
    private readonly (Box[] Boxes, long[] Ends) own = Own(space);

    /// <summary>VTK has no cells of degree 0.</summary>
    public static int DegreeFor(DgSpace space) => Math.Max(1, space.Degree);

    /// <summary>Lagrange cells with the field u, and each cell's tile and subdomain.</summary>
    public VtuGrid Grid()
    {
        var (mesh, (shape, nodes)) = (space.Mesh, LagrangeNodes.Of(space.Mesh.Dimension, DegreeFor(space)));
        return new VtuGrid(own.Ends.LastOrDefault(), shape, Place,
        [
            VtuArray.AtPoints<double>("u", 1, Sample),
            VtuArray.AtCells("tile", cell => space.Boxes.TileAt(PositionOf(cell))),
            VtuArray.AtCells("subdomain", cell => space.Tiles[space.Boxes.TileAt(PositionOf(cell))].Subdomain),
        ])
        { Sources = samples.Blocks };

        void Place(long cell, Span<double> points)
        {
            var position = PositionOf(cell);
            double[][]? corners = mesh.Map?.Corners(position);
            points.Clear();
            for (int axis = 0; axis < mesh.Dimension; axis++)
            {
                double lower = mesh.Coordinate(axis, position[axis]), upper = mesh.Coordinate(axis, position[axis] + 1);
                for (int node = 0; node < nodes.Length; node++)
                {
                    points[(3 * node) + axis] =
                        corners is null ? double.Lerp(lower, upper, nodes[node][axis]) : MeshMap.Interpolate(corners[axis], nodes[node]);
                }
            }
        }
    }

    private void Sample(long cell, Span<double> values)
    {
        var position = PositionOf(cell);
        int tile = space.Boxes.TileAt(position), stride = space.Boxes[tile].Stride;
        var column = samples[tile].Values[space.Boxes[tile].Flatten(position)..];
        for (int row = 0; row < values.Length; row++)
            values[row] = column[row * stride];
    }

    private static (Box[] Boxes, long[] Ends) Own(DgSpace space)
    {
        Box[] boxes = [.. space.Tiles.Where(tile => tile.IsLocal).Select(tile => space.Boxes[tile.Index])];
        long end = 0;
        return (boxes, Array.ConvertAll(boxes, box => end += box.Size.Volume));
    }

    private Index3 PositionOf(long cell)
    {
        if (own.Boxes.Length < space.Tiles.Count)
        {
            int found = Array.BinarySearch(own.Ends, cell), at = found < 0 ? ~found : found + 1;
            return own.Boxes[at].Unflatten((int)(cell - own.Ends[at] + own.Boxes[at].Size.Volume));
        }

        var (x, y, _) = space.Mesh.Cells;
        return new Index3((int)(cell % x), (int)(cell / x % y), (int)(cell / x / y));
    }
}
