using TaskSolver.Solvers;
using TaskSolver.Solvers.Poisson;

namespace TaskSolver.Cli;

/// <summary>Says what a Poisson solver was set up for, with the defaults filled in.</summary>
internal static class PoissonReport
{
    public static void DescribeGrid(Report report, PoissonOutline outline, long dofs)
    {
        ProblemReport.DescribeGrid(report, "poisson", outline.Degree, outline.Cells, outline.Domain, dofs);
        if (outline.IsGraded)
            report.Line("Cells", "of unequal widths, to follow the coefficients");
    }

    public static void DescribeData(Report report, PoissonOutline outline, PoissonProblem problem)
    {
        report.Fields["diffusion"] = problem.Diffusion.ToString();
        report.Fields["reaction"] = problem.Reaction.ToString();
        report.Fields["source"] = outline.Source;
        report.Line("Data", $"diffusion {problem.Diffusion}, reaction {problem.Reaction}, source {outline.Source}");

        ProblemReport.DescribeBoundary(report, problem.Boundaries, problem.Dirichlet, problem.Exact,
            hasOthers: problem.Boundaries.Count < 2 * outline.Dimension);
    }

    public static void DescribeMethod(Report report, PoissonOutline outline, PoissonOptions options)
    {
        string blocks = PoissonSettings.Blocks.NameOf(options.Blocks);
        report.Fields["krylov"] = PoissonSettings.Krylov.NameOf(options.Krylov ?? KrylovMethod.ConjugateGradient);
        report.Fields["blocks"] = blocks;
        report.Fields["levels"] = outline.Levels;
        report.Line("Method", $"multigrid {(options.Krylov == KrylovMethod.None ? "alone" : "in CG")}, {blocks} blocks"
            + (outline.IsStretched ? $", {outline.Stretch.Given:F0}-fold smoothing for stretched cells" : ""));
        report.Line("Levels", string.Join(", ", outline.Levels));
    }

    public static void DescribeTiles(Report report, PoissonOutline outline) =>
        ProblemReport.DescribeTiles(report, outline.Tiles, outline.TileCells, outline.VectorBits, outline.Bytes);
}
