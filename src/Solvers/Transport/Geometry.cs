using TaskSolver.Tasks;

namespace TaskSolver.Solvers.Transport;

internal static unsafe class Geometry
{
    public static void Metric(BoxMesh mesh, in CellGrid grid, int point, double* metric) => grid.Metric(point, metric);

    public static string Describe(BoxMesh mesh, Index3 cell) => string.Join(", ", Enumerable.Range(0, mesh.Dimension).Select(axis =>
        FormattableString.Invariant($"{"xyz"[axis]} = {mesh.Map?.Corners(cell)[axis].Average() ?? mesh.Coordinate(axis, cell[axis] + 0.5):G6}")));
}
