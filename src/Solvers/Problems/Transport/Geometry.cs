namespace TaskSolver.Solvers.Transport;

/// <summary>The places of cells, whether they are mapped or not.</summary>
internal static class Geometry
{
    /// <summary>The middle of a cell after any map, for a message.</summary>
    public static string Describe(BoxMesh mesh, Index3 cell) => mesh.Map is { } map
        ? string.Join(", ", map.Corners(cell)
            .Select((corners, axis) => FormattableString.Invariant($"{"xyz"[axis]} = {corners.Average():G6}")))
        : mesh.Describe(cell);
}
