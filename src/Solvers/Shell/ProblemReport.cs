namespace TaskSolver.Solvers.Shell;

/// <summary>What several problems say alike: of a box, the boundary, the tiles and the error.</summary>
internal static class ProblemReport
{
    public const string Derived = "from the exact solution";

    /// <summary>The names of the coordinates in that many dimensions.</summary>
    public static string[] Axes(int dimension) => [.. "xyzt"[..dimension].Select(name => $"{name}")];

    /// <summary>How a summary says what surrounds the cycle.</summary>
    public static string Within(KrylovMethod krylov) => krylov switch
    {
        KrylovMethod.None => "alone",
        KrylovMethod.BiCgStab => "in BiCGStab",
        _ => $"in {krylov.ChoiceName().ToUpperInvariant()}",
    };

    public static void DescribeGrid(Report report, string problem, int degree, BoxMesh mesh, long dofs)
    {
        var (cells, domain) = (Enumerable.Range(0, mesh.Dimension).Select(axis => mesh.Cells[axis]).ToList(), mesh.Domain);
        report.Fields["dim"] = cells.Count;
        report.Fields["degree"] = degree;
        report.Fields["cells_per_axis"] = cells;
        report.Fields["domain"] = domain.Select(axis => new[] { axis.Min, axis.Max }).ToArray();
        report.Fields["dofs"] = dofs;
        report.Line(
            "Problem", $"{problem}, {cells.Count}D, degree {degree}, {string.Join('x', cells)} cells, {Wording.Count(dofs, "unknown")}");
        report.Line("Domain", string.Join(" x ", domain.Select(axis => $"[{Wording.Shortest(axis.Min)}, {Wording.Shortest(axis.Max)}]")));
    }

    public static void DescribeData(Report report, params (string Key, string Text)[] data)
    {
        foreach (var (key, text) in data)
            report.Fields[key] = text;
        report.Line("Data", string.Join(", ", data.Select(input => $"{input.Key} {input.Text}")));
    }

    public static void DescribeLevels(Report report, IReadOnlyList<string> names)
    {
        report.Fields["levels"] = names;
        report.Line("Levels", string.Join(", ", names));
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
        string derived = exact is null ? "0" : Derived, common = dirichlet?.ToString() ?? derived;
        var texts = sides.Select(side => side.Value.Type == BoundaryType.Neumann
            ? $"{side.Key} neumann {side.Value.Value?.ToString() ?? derived}"
            : $"{side.Key} dirichlet {side.Value.Value?.ToString() ?? common}");
        string others = $"{(sides.Count > 0 ? "elsewhere " : "")}dirichlet {common}";
        report.Line("Boundary", string.Join(", ", hasOthers ? texts.Append(others) : texts));
    }

    public static void DescribeFlows(Report report, IReadOnlyDictionary<string, double> flows)
    {
        report.Fields["boundary_flux"] = new OrderedDictionary<string, double>(flows);
        report.Line("Outflow", string.Join(", ", flows.Select(side => $"{side.Key} {Wording.Scientific(side.Value, 5)}")));
    }

    /// <param name="others">Further errors, each with the start of its JSON key and its words in the summary.</param>
    public static void DescribeError(Report report, string exact, double error, params (string Key, string Words, double Size)[] others)
    {
        (report.Fields["exact"], report.Fields["l2_error"]) = (exact, error);
        report.Line("L2 error", $"{Wording.Scientific(error, 5)} against {exact}");
        foreach (var other in others)
            report.Fields[$"{other.Key}_error"] = other.Size;
        if (others.Length > 0)
            report.Line("", string.Join(", ", others.Select(other => $"{Wording.Scientific(other.Size, 5)} {other.Words}")));
    }
}
