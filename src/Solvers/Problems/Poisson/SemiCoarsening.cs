namespace TaskSolver.Solvers.Poisson;

/// <summary>Grids that halve the cells along the thin axes of a stretched mesh, until those are about as thick as they are wide.</summary>
/// <remarks>
/// Block Jacobi leaves the error smooth only along the thin axes. A level of lower degree cannot hold such an error, but these can, since
/// they keep the degree and the other axes.
/// </remarks>
internal static class SemiCoarsening
{
    /// <summary>Up to the first aspect ratio, more smoothing steps are quicker than more levels. The levels end at the second.</summary>
    private const double MostSmoothed = 3, Aim = 1.5;

    /// <summary>The problem on each of the grids, from its own on.</summary>
    public static List<PoissonModel> Of(PoissonModel model)
    {
        List<PoissonModel> models = [model];
        while (Smoothing.AspectRatio(models[^1], hasStacks: false) > (models.Count == 1 ? MostSmoothed : Aim))
        {
            var mesh = models[^1].Mesh;
            int[] axes = [.. Enumerable.Range(0, mesh.Dimension)];
            if (axes.Any(axis => IsThin(mesh, axis) && mesh.Cells[axis] == 1))
                break;
            models.Add(model.OnCells([.. axes.Select(axis => IsThin(mesh, axis) ? ((mesh.Cells[axis] - 1) / 2) + 1 : mesh.Cells[axis])]));
        }

        return models;
    }

    /// <summary>The work of a cycle on those grids, over that on a mesh of cubes.</summary>
    /// <param name="lastSteps">The factor on the smoothing steps from the last grid on. By default, what its cells call for.</param>
    public static double Work(IReadOnlyList<PoissonModel> models, double? lastSteps = null) =>
        (models.SkipLast(1).Sum(model => model.Mesh.CellCount) / models[0].Mesh.CellCount)
        + (models[^1].Mesh.CellCount / models[0].Mesh.CellCount * (lastSteps ?? Smoothing.AspectRatio(models[^1], hasStacks: false)));

    /// <summary>The weights that give the means on equal cells from those on at most twice as many.</summary>
    public static IEnumerable<AxisMap.Entry> Averaging(long sources, long targets)
    {
        for (int target = 0; target < targets; target++)
        {
            for (long source = target * sources / targets; source * targets < (target + 1) * sources; source++)
            {
                long shared = Math.Min((source + 1) * targets, (target + 1) * sources) - Math.Max(source * targets, target * sources);
                yield return new(target, (int)source, (double)shared / sources);
            }
        }
    }

    private static bool IsThin(BoxMesh mesh, int axis) => mesh.Width(axis) < Math.Sqrt(2) * mesh.SmallestWidth;
}
