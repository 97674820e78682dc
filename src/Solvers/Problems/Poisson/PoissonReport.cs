namespace TaskSolver.Solvers.Poisson;

/// <summary>Says what a Poisson solver was set up for, with the defaults filled in.</summary>
internal static class PoissonReport
{
    public static void DescribeGrid(Report report, PoissonDiscretisation finest)
    {
        ProblemReport.DescribeGrid(report, "poisson", finest.Model.Degree, finest.Model.Mesh, finest.Dofs);
        if (finest.Model.Mesh.IsGraded)
            report.Line("Cells", "of unequal widths, to follow the coefficients");
    }

    public static void DescribeData(Report report, PoissonModel model, PoissonProblem problem)
    {
        ProblemReport.DescribeData(
            report, ("diffusion", $"{problem.Diffusion}"), ("reaction", $"{problem.Reaction}"), ("source", model.SourceText));
        ProblemReport.DescribeBoundary(report, problem.Boundaries, problem.Dirichlet, problem.Exact,
            hasOthers: problem.Boundaries.Count < model.Mesh.Sides);
    }

    public static void DescribeMethod(Report report, PoissonPlan plan, IReadOnlyList<string> levels)
    {
        var (blocks, krylov) = (plan.Options.Blocks.ChoiceName(), plan.Options.Krylov ?? KrylovMethod.ConjugateGradient);
        (report.Fields["krylov"], report.Fields["blocks"]) = (krylov.ChoiceName(), blocks);
        report.Line("Method", $"multigrid {ProblemReport.Within(krylov)}, {blocks} blocks"
            + (plan.IsStretched ? $", {plan.Smoothing.Stretch.Given:F0}-fold smoothing for stretched cells" : ""));
        ProblemReport.DescribeLevels(report, levels);
    }

    public static void DescribeTiles(Report report, PoissonDiscretisation finest)
    {
        var (plan, space) = (finest.Plan, finest.Space);
        int cells = plan.HasStacks ? space.Tiles.Max(space.CellsOf) : plan.TileCells;
        ProblemReport.DescribeTiles(report, space.Tiles.Count, cells, plan.Options.VectorBits, (long)plan.Bytes);
    }
}
