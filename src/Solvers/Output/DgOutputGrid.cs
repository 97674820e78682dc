using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers;

/// <summary>The cells of a DG space, x fastest, so that a file's order does not depend on the tiles.</summary>
/// <param name="samples">Laid out like a vector of the space, with one row for each equally spaced point.</param>
internal sealed class DgOutputGrid(DgSpace space, Field<double> samples) : IOutputGrid
{
    public int Dimension => space.Mesh.Dimension;

    public int Degree => space.Degree;

    public long CellCount => (long)space.Mesh.CellCount;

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

    private Index3 PositionOf(long cell)
    {
        var (x, y, _) = space.Mesh.Cells;
        return new Index3((int)(cell % x), (int)(cell / x % y), (int)(cell / x / y));
    }
}
