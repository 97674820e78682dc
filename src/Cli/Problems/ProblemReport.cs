using TaskSolver.Solvers;
using TaskSolver.Solvers.Formulas;

namespace TaskSolver.Cli;

/// <summary>What several problems say alike: of a box, the boundary, the tiles and the error.</summary>
internal static class ProblemReport
{
    /// <summary>The names of the coordinates in that many dimensions.</summary>
    public static string[] Axes(int dimension) => [.. "xyzt"[..dimension].Select(name => $"{name}")];

    public static bool Contains(IReadOnlyList<Interval> domain, double[] point) =>
        domain.Zip(point).All(axis => axis.Second >= axis.First.Min && axis.Second <= axis.First.Max);

    public static void DescribeGrid(
        Report report, string problem, int degree, IReadOnlyList<int> cells, IReadOnlyList<Interval> domain, long dofs)
    {
        report.Fields["dim"] = cells.Count;
        report.Fields["degree"] = degree;
        report.Fields["cells_per_axis"] = cells;
        report.Fields["domain"] = domain.Select(axis => new[] { axis.Min, axis.Max }).ToArray();
        report.Fields["dofs"] = dofs;
        report.Line(
            "Problem", $"{problem}, {cells.Count}D, degree {degree}, {string.Join('x', cells)} cells, {Wording.Count(dofs, "unknown")}");
        report.Line("Domain", string.Join(" x ", domain.Select(axis => $"[{Wording.Shortest(axis.Min)}, {Wording.Shortest(axis.Max)}]")));
    }

    public static void DescribeTiles(Report report, int tiles, int tileCells, int vectorBits, long bytes, string order = "")
    {
        report.Fields["tile"] = tileCells;
        report.Fields["tiles"] = tiles;
        report.Fields["vector_bits"] = vectorBits;
        report.Fields["estimated_bytes"] = bytes;
        report.Line("Tiles",
            $"{Wording.Count(tiles)} of up to {Wording.Count(tileCells, "cell")}{order}, {vectorBits}-bit vectors, "
            + $"about {Wording.Bytes(bytes)}");
    }

    /// <param name="hasOthers">Whether some of the boundary is not among the sides.</param>
    public static void DescribeBoundary(
        Report report, IReadOnlyDictionary<string, BoundaryCondition> sides, Formula? dirichlet, Formula? exact, bool hasOthers)
    {
        string derived = exact is null ? "0" : "from the exact solution", common = dirichlet?.ToString() ?? derived;
        var texts = sides.Select(side => side.Value.Type == BoundaryType.Neumann
            ? $"{side.Key} neumann {side.Value.Value?.ToString() ?? derived}"
            : $"{side.Key} dirichlet {side.Value.Value?.ToString() ?? common}");
        string others = $"{(sides.Count > 0 ? "elsewhere " : "")}dirichlet {common}";
        report.Line("Boundary", string.Join(", ", hasOthers ? texts.Append(others) : texts));
    }

    public static void DescribeFlows(Report report, IReadOnlyDictionary<string, double> flows)
    {
        OrderedDictionary<string, object?> fields = [];
        List<string> texts = [];
        foreach (var (side, flow) in flows)
        {
            fields[side] = flow;
            texts.Add($"{side} {Wording.Scientific(flow, 5)}");
        }

        report.Fields["boundary_flux"] = fields;
        report.Line("Outflow", string.Join(", ", texts));
    }

    public static void DescribeError(Report report, Formula exact, double error)
    {
        report.Fields["exact"] = exact.ToString();
        report.Fields["l2_error"] = error;
        report.Line("L2 error", $"{Wording.Scientific(error, 5)} against {exact}");
    }
}
