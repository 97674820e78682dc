using TaskSolver.Solvers;
using TaskSolver.Solvers.Poisson;

namespace TaskSolver.Cli;

/// <summary>Says what a Poisson solver was set up for, with the defaults filled in.</summary>
internal static class PoissonReport
{
    /// <summary>An aspect ratio of 8 passes without a word, whatever rounding does to it.</summary>
    private const double MostQuietStretch = 8.5;

    public static void DescribeGrid(Report report, PoissonOutline outline, long dofs)
    {
        report.Fields["dim"] = outline.Dimension;
        report.Fields["degree"] = outline.Degree;
        report.Fields["cells_per_axis"] = outline.Cells;
        report.Fields["domain"] = outline.Domain.Select(axis => new[] { axis.Min, axis.Max }).ToArray();
        report.Fields["dofs"] = dofs;
        report.Line("Problem", $"poisson, {outline.Dimension}D, degree {outline.Degree}, {string.Join('x', outline.Cells)} cells, "
            + Wording.Count(dofs, "unknown"));
        report.Line("Domain",
            string.Join(" x ", outline.Domain.Select(axis => $"[{Wording.Shortest(axis.Min)}, {Wording.Shortest(axis.Max)}]")));
    }

    public static void DescribeData(Report report, PoissonOutline outline, PoissonProblem problem)
    {
        report.Fields["diffusion"] = problem.Diffusion.ToString();
        report.Fields["reaction"] = problem.Reaction.ToString();
        report.Fields["source"] = outline.Source;
        report.Line("Data", $"diffusion {problem.Diffusion}, reaction {problem.Reaction}, source {outline.Source}");

        string derived = problem.Exact is null ? "0" : "from the exact solution", dirichlet = problem.Dirichlet?.ToString() ?? derived;
        List<string> sides =
        [
            .. problem.Boundaries.Select(side => side.Value.Type == BoundaryType.Neumann
                ? $"{side.Key} neumann {side.Value.Value?.ToString() ?? derived}"
                : $"{side.Key} dirichlet {side.Value.Value?.ToString() ?? dirichlet}"),
        ];
        if (sides.Count < 2 * outline.Dimension)
            sides.Add($"{(sides.Count > 0 ? "elsewhere " : "")}dirichlet {dirichlet}");
        report.Line("Boundary", string.Join(", ", sides));
    }

    public static void DescribeMethod(Report report, PoissonOutline outline, PoissonOptions options)
    {
        string blocks = PoissonSettings.Blocks.NameOf(options.Blocks);
        report.Fields["krylov"] = PoissonSettings.Krylov.NameOf(options.Krylov);
        report.Fields["blocks"] = blocks;
        report.Fields["levels"] = outline.Levels;
        report.Line("Method", $"multigrid {(options.Krylov == KrylovMethod.None ? "alone" : "in CG")}, {blocks} blocks"
            + (outline.Stretch.Needed > MostQuietStretch ? $", {outline.Stretch.Given:F0}-fold smoothing for stretched cells" : ""));
        report.Line("Levels", string.Join(", ", outline.Levels));
    }

    /// <summary>Why the solve will be slow, if the cells' shape makes it so.</summary>
    public static string? StretchWarning(PoissonOutline outline)
    {
        var (needed, given) = outline.Stretch;
        return needed <= MostQuietStretch
            ? null
            : $"the cells are so stretched that the solve takes {(given < needed ? "at least" : "about")} {given:F0} times the usual work"
                + $"{(given < needed ? ", and more iterations" : "")}. Cell counts in proportion to the domain's sides avoid that.";
    }

    public static void DescribeTiles(Report report, PoissonOutline outline)
    {
        report.Fields["tile"] = outline.TileCells;
        report.Fields["tiles"] = outline.Tiles;
        report.Fields["vector_bits"] = outline.VectorBits;
        report.Fields["estimated_bytes"] = outline.Bytes;
        report.Line("Tiles", $"{Wording.Count(outline.Tiles)} of up to {Wording.Count(outline.TileCells, "cell")}, "
            + $"{outline.VectorBits}-bit vectors, about {Wording.Bytes(outline.Bytes)}");
    }
}
