using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers;

/// <summary>The cells of a DG space, x fastest, so that a file's order does not depend on the tiles.</summary>
/// <param name="samples">Laid out like a vector of the space, with one row for each equally spaced point.</param>
internal sealed class DgOutputGrid(DgSpace space, Field<double> samples) : IOutputGrid
{
    public int Dimension => space.Mesh.Dimension;

    public int Degree => DegreeFor(space);

    public long CellCount => (long)space.Mesh.CellCount;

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
                points[(3 * point) + axis] = MeshMap.Interpolate(corners[axis], [(double)i / Degree, (double)j / Degree, (double)k / Degree]);
        }
    }

    private Index3 PositionOf(long cell)
    {
        var (x, y, _) = space.Mesh.Cells;
        return new Index3((int)(cell % x), (int)(cell / x % y), (int)(cell / x / y));
    }
}
