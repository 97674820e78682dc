using System.Text.Json.Nodes;
using static TaskSolver.Bench.Programs;

namespace TaskSolver.Bench;

/// <summary>The elasticity solver's tables, and its plot of time, accuracy and size.</summary>
internal static class ElasticityStudies
{
    public static Table Iterations()
    {
        var table = new Table("Degree", "Cells", "λ = 1", "λ = 1e3", "λ = 1e6");
        (int Degree, int Cubes)[] sizes = [(1, 4), (1, 16), (3, 4), (5, 4)];
        string[] lambdas = ["1", "1e3", "1e6"];
        foreach (var (degree, cubes) in sizes)
        {
            var runs = lambdas.Select(lambda => Solve($"incompressible.toml --lambda {lambda} --degree {degree} --cells {cubes}"));
            table.Add([$"{degree}", $"{6 * cubes * cubes * cubes:N0}", .. runs.Select(run => $"{run.Number("iterations")}")]);
        }

        return table;
    }

    public static Table Beam()
    {
        var table = new Table("Degree", "Cells", "Unknowns", "Deflection", "Iterations", "Set-up, s", "Solve, s", "Peak memory, GB");
        (int Degree, string Cubes)[] sizes = [(1, "10x2x2"), (3, "10x2x2"), (1, "42x9x9"), (3, "42x9x9")];
        foreach (var (degree, cubes) in sizes)
        {
            var run = Solve($"beam.toml --degree {degree} --cells {cubes}");
            table.Add($"{degree}", $"{run.Number("cells"):N0}", $"{run.Number("dofs"):N0}",
                $"{-(double)run["boundary_mean"]!["xmax"]![2]!:F4}",
                $"{run.Number("iterations")}", $"{run.Number("setup_seconds"):F1}", $"{run.Number("solve_seconds"):F1}",
                $"{run.Number("peak_bytes") / 1e9:F2}");
        }

        return table;
    }

    public static Table Kernels()
    {
        var table = new Table(
            "Degree", "Operator, GB/s", "Of STREAM", "Cell matrix", "Condensation, µs a cell", "In stress form", "LU, µs a cell");
        foreach (int degree in (int[])[1, 3, 5])
        {
            var (run, stressed) = (Measure(degree), Measure(degree, "--boundary xmax=neumann"));
            int size = 13 * (degree + 1) * (degree + 2) * (degree + 3) / 6;
            double rate = run.Number("gb_per_second");
            table.Add($"{degree}", $"{rate:F1}", $"{rate / run.Number("memory_gb_per_second"):0%}", $"{size} x {size}",
                Condensation(run), Condensation(stressed), $"{1e6 * DenseLu.Seconds(size):F1}");
        }

        return table;

        static string Condensation(JsonNode run) => $"{1e6 * run.Number("condense_seconds") / run.Number("cells"):F1}";
    }

    public static Table Accuracy()
    {
        var study = Solve("manufactured.toml --degree 3 --convergence-plot docs/images/convergence.svg").Items("convergence");
        var table = new Table("Degree", "Cells", "L2 error", "Order", "Seconds");
        foreach (var run in study.GroupBy(run => run.Number("degree")).Select(meshes => meshes.Last()))
        {
            table.Add($"{run.Number("degree")}", $"{run.Number("cells"):N0}", $"{run.Number("l2_error"):0.00e0}",
                $"{run.Number("l2_order"):F2}", $"{run.Number("seconds"):F2}");
        }

        return table;
    }

    private static JsonNode Solve(string arguments) => Tool($"solve examples/elasticity/{arguments} --workers {Workers}");

    /// <summary>On the cube whose operator takes about 500 MB.</summary>
    private static JsonNode Measure(int degree, string options = "")
    {
        double cellBytes = sizeof(double) * Math.Pow(6 * (degree + 1) * (degree + 2), 2);
        double cubes = Math.Ceiling(Math.Cbrt(500e6 / cellBytes / 6));
        return Tool($"bench elasticity --workers {Workers} --degree {degree} --cells {cubes} {options}".TrimEnd());
    }
}
