namespace TaskSolver.Solvers.Helmholtz;

/// <summary>Says what a Helmholtz solver was set up for, with the defaults filled in, and what its solve cost.</summary>
internal static class HelmholtzReport
{
    public static void Describe(Report report, HelmholtzSolver solver)
    {
        var (model, fields) = (solver.Model, report.Fields);
        int cells = HelmholtzModel.CellsAt[model.CoarsestLevel];
        (fields["dim"], fields["cells_per_axis"]) = (model.Dimension, Enumerable.Repeat(cells, model.Dimension).ToArray());
        (fields["channels"], fields["rotation"], fields["layers"], fields["dofs"]) =
            (model.Channels, model.Rotation, model.Layers.Sides, solver.Dofs);
        report.Line("Problem", $"helmholtz, {model.Dimension}D, {cells} cells along each axis"
            + (model.IsAdaptive ? $", adaptive up to {Wording.Count(HelmholtzModel.CellsAt[model.FinestLevel])}" : "")
            + (model.Channels > 1 ? $", {model.Channels} {(model.IsCoupled ? "coupled" : "independent")} channels" : ""));
        fields["sampling"] = model.Sampling.ChoiceName();
        fields["layer_profile"] = model.Layers.Profile.ChoiceName();
        if (model.HasLayers)
        {
            report.Line("Layers", $"{string.Join(", ", model.Layers.Sides)}: {Wording.Rounded(model.Layers.Width)} wide, "
                + $"{model.Layers.Profile.ChoiceName()}, "
                + $"rotated by {Wording.Shortest(model.Problem.LayerRotation)} degrees");
        }

        DescribeMethod(report, model);
    }

    /// <summary>The grid as the solve has left it, and the work on the way.</summary>
    public static void DescribeWork(Report report, HelmholtzSolver solver, HelmholtzWork work)
    {
        var (grid, model, fields) = (solver.Adaptive.Grid, solver.Model, report.Fields);
        int cells = HelmholtzModel.CellsAt[model.CoarsestLevel];
        bool isDeepened = model.Plan.RefinesLocally && model.IsAdaptive;
        if (model.CoarsestLevel != model.Plan.FirstLevel || isDeepened)
        {
            fields["cells_per_axis"] = Enumerable.Repeat(cells, model.Dimension).ToArray();
            report.Line("Refined", isDeepened
                ? $"to a width of 1/{HelmholtzModel.CellsAt[model.FinestLevel]} where the solution changes fast"
                : $"to {cells} cells along each axis, since the coarser grids disagree");
            DescribeMethod(report, model);
        }

        (fields["dofs"], fields["vertices"], fields["finest_level"]) = (solver.Dofs, solver.Vertices, grid.Tree.FinestLevel);
        (fields["sweeps"], fields["vertex_updates"], fields["regular_sweeps"]) = (work.Sweeps, work.VertexUpdates, work.RegularSweeps);
        (fields["rebuilds"], fields["moves"], fields["rebuild_seconds"]) = (work.Rebuilds, work.Moves, work.RebuildTime.TotalSeconds);
        report.Line("Grid", $"{Wording.Count(solver.Vertices)} vertices with unknowns, {Wording.Count(grid.Tree.FinestLevel, "level")}");
        ProblemReport.DescribeTiles(
            report, grid.Tiles.Count, model.TileCells, 64 * Math.Max(2, model.Lanes), (long)solver.Adaptive.Bytes, " in Peano order");
        string regular =
            work.RegularSweeps is > 0 and < 0.01 ? Wording.Scientific(work.RegularSweeps, 1) : Wording.Rounded(work.RegularSweeps);
        report.Line("Work", $"{Wording.Count(work.Sweeps, "sweep")}, {Wording.Count(work.VertexUpdates, "vertex update")}"
            + (model.IsAdaptive ? $", as in {regular} sweeps on the finest regular grid" : ""));
        if (model.IsAdaptive)
        {
            report.Line("Adaptation",
                $"{Wording.Count(work.Rebuilds, "rebuild")} in {Wording.Time(work.RebuildTime)}, "
                + $"{Wording.Count(work.Moves, "tile")} moved");
        }
    }

    private static void DescribeMethod(Report report, HelmholtzModel model)
    {
        var (method, fields) = (model.Method, report.Fields);
        string scheme = method.Scheme.ChoiceName(), damping = method.Damping.ChoiceName();
        string krylov = method.Krylov.ChoiceName();
        var omega = method.Omega;
        (fields["scheme"], fields["damping"], fields["krylov"], fields["omega"]) =
            (scheme, damping, krylov, new[] { omega.Real, omega.Imaginary });
        report.Line("Cycle", $"{scheme}, damping {damping}"
            + (method.Damping == HelmholtzDamping.LGrid ? $" on {Wording.Count(method.Grids, "grid")}" : "")
            + $", omega {Wording.Shortest(omega.Real)}"
            + (omega.Imaginary == 0 ? "" : $"{(omega.Imaginary > 0 ? "+" : "")}{Wording.Shortest(omega.Imaginary)}i")
            + (method.IsTwoPhase ? " in two phases" : "")
            + (model.Rotation > 0 ? $", rotated by {Wording.Shortest(model.Rotation)} degrees" : ""));
        if (method.Krylov != KrylovMethod.None)
        {
            report.Line("Method", $"{krylov} on the problem without a rotation, preconditioned by {Wording.Count(method.Cycles, "cycle")}"
                + (model.DirectLevel is { } level ? $" and a direct solve at h = 1/{HelmholtzModel.CellsAt[level]}" : ""));
        }
    }
}
