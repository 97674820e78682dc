using System.Runtime.CompilerServices;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers.Transport;

/// <summary>The shapes of cells, whether they are equal, unequal or mapped.</summary>
internal static unsafe class Geometry
{
    /// <summary>As <see cref="CellGrid.Metric"/>, which needs a box of equal cells.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Metric(BoxMesh mesh, in CellGrid grid, int point, double* metric)
    {
        grid.Metric(point, metric);
        for (int lane = 0; lane < grid.Stride && mesh.IsGraded; lane++)
        {
            var cell = CellOf(mesh, grid.Box, lane);
            metric[lane] = mesh.RelativeVolume(cell);
            for (int axis = 0; axis < mesh.Dimension; axis++)
                metric[((1 + (axis * (mesh.Dimension + 1))) * grid.Stride) + lane] *= metric[lane] / mesh.RelativeWidth(axis, cell[axis]);
        }
    }

    /// <summary>The cell in a lane of a box's rows. The padding goes with the first cell, and a box past the mesh wraps round.</summary>
    public static Index3 CellOf(BoxMesh mesh, Box box, int lane)
    {
        var (cell, counts) = (box.Unflatten(lane < box.Size.Volume ? lane : 0) + mesh.Cells, mesh.Cells);
        return new Index3(cell.X % counts.X, cell.Y % counts.Y, cell.Z % counts.Z);
    }

    /// <summary>The middle of a cell after any map, for a message.</summary>
    public static string Describe(BoxMesh mesh, Index3 cell) => mesh.Map is { } map
        ? string.Join(", ", map.Corners(cell)
            .Select((corners, axis) => FormattableString.Invariant($"{"xyz"[axis]} = {corners.Average():G6}")))
        : mesh.Describe(cell);
}
