namespace TaskSolver.Solvers.Output;

/// <summary>This process's cells of a DG space. If it has them all, x is fastest, so that no tiling changes their order.</summary>
/// <param name="samples">Laid out like a vector of the space, with one row for each equally spaced point.</param>
internal sealed class DgOutputGrid(DgSpace space, Field<double> samples) : IOutputGrid
{
    private readonly (Box[] Boxes, long[] Ends) own = Own(space);

    public int Dimension => space.Mesh.Dimension;

    public int Degree => DegreeFor(space);

    public long CellCount => own.Ends.LastOrDefault();

    /// <summary>VTK has no cells of degree 0.</summary>
    public static int DegreeFor(DgSpace space) => Math.Max(1, space.Degree);

    public (int Tile, int Subdomain) Locate(long cell, Span<double> lower, Span<double> upper)
    {
        var position = PositionOf(cell);
        for (int axis = 0; axis < Dimension; axis++)
        {
            lower[axis] = space.Mesh.Coordinate(axis, position[axis]);
            upper[axis] = space.Mesh.Coordinate(axis, position[axis] + 1);
        }

        int tile = space.Boxes.TileAt(position);
        return (tile, space.Tiles[tile].Subdomain);
    }

    public void Sample(long cell, Span<double> values)
    {
        var position = PositionOf(cell);
        int tile = space.Boxes.TileAt(position), stride = space.Boxes[tile].Stride;
        var column = samples[tile].Values[space.Boxes[tile].Flatten(position)..];
        for (int row = 0; row < values.Length; row++)
            values[row] = column[row * stride];
    }

    public void Deform(long cell, Span<double> points)
    {
        if (space.Mesh.Map?.Corners(PositionOf(cell)) is not { } corners)
            return;
        var counts = Index3.Uniform(Dimension, Degree + 1, 1);
        for (int point = 0; point < counts.Volume; point++)
        {
            var (i, j, k) = counts.Unflatten(point);
            for (int axis = 0; axis < Dimension; axis++)
                points[(3 * point) + axis] =
                    MeshMap.Interpolate(corners[axis], [(double)i / Degree, (double)j / Degree, (double)k / Degree]);
        }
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
