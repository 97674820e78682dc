using System.Text.Json.Nodes;
using static TaskSolver.Bench.Programs;

namespace TaskSolver.Bench;

/// <summary>The Poisson solver's tables and its roofline.</summary>
internal static class PoissonStudies
{
    private const int Rounds = 3;
    private const double Unknowns = 4e6, LeastShare = 0.02;
    private const string Sines = "--exact sin(pi*x)*sin(pi*y)*sin(pi*z)", Varying = "--diffusion 2+sin(5*x)*cos(3*y)";

    public static Table MainJob()
    {
        var (first, later) = (Runs("--repeat 1"), Runs("--repeat 3"));
        var table = new Table("Measure", "Value");
        table.Add("From start to exit", Seconds(first, "wall_seconds"));
        table.Add("Of that, the set-up", Seconds(first, "setup_seconds"));
        table.Add($"Of that, the solve of {first[0].Number("iterations")} iterations", Seconds(first, "solve_seconds"));
        table.Add("A later solve in the same process", Seconds(later, "solve_seconds"));
        table.Add("Peak memory", $"{later.Max(run => run.Number("peak_bytes")) / 1e6:F0} MB");
        table.Add("From start to exit, on cells of 100 x 100 x 1", Seconds(Runs("--domain 0,100;0,100;0,1"), "wall_seconds"));
        table.Add("From start to exit, on cells of 100 x 1 x 1", Seconds(Runs("--domain 0,100;0,1;0,1"), "wall_seconds"));
        return table;

        static List<JsonNode> Runs(string options) =>
            [.. Enumerable.Range(0, 5).Select(_ => Tool($"solve poisson {options} --workers {Workers}"))];

        static string Seconds(List<JsonNode> runs, string key) => $"{runs.Select(run => run.Number(key)).Median():F2} s";
    }

    public static Table Peers()
    {
        var table = new Table("Degree", "Unknowns", "Program", "Operator, MDoF/s", "Later solve, s", "First solve, s", "Whole job, s",
            "Iterations", "L2 error");
        foreach (int degree in (int[])[3, 4, 6])
        {
            var rounds = Enumerable.Range(0, Rounds).Select(_ => (Peer: Peer(degree), Ours: Ours(degree))).ToList();
            double[] peer = Figures(rounds.Select(round => round.Peer)), ours = Figures(rounds.Select(round => round.Ours));
            table.Add([$"{degree}", $"{rounds[0].Ours.Number("dofs"):N0}", "deal.II", .. Cells(peer)]);
            table.Add(["", "", "TaskSolver", .. Cells(ours)]);
            table.Add(["", "", "**speed-up**", $"**{ours[0] / peer[0]:F1}**",
                .. Enumerable.Range(1, 3).Select(time => $"**{peer[time] / ours[time]:F1}**"), "", ""]);
        }

        return table;

        static JsonNode Peer(int degree)
        {
            var result = DealII(degree);
            result["later_seconds"] = result.Number("solve_seconds");
            result["wall_seconds"] = result.Number("setup_seconds") + result.Number("solve_seconds");
            return result;
        }

        static JsonNode Ours(int degree)
        {
            string solve = $"solve poisson --degree {degree} {Sines} --workers {Workers}";
            double later = Tool($"{solve} --repeat 3").Number("solve_seconds");
            var result = Tool(solve);
            result["later_seconds"] = later;
            result["apply_mdofs"] = Tool($"bench operator --degree {degree} --workers {Workers}").Number("apply_mdofs");
            return result;
        }

        static double[] Figures(IEnumerable<JsonNode> results) => Array.ConvertAll(
            ["apply_mdofs", "later_seconds", "solve_seconds", "wall_seconds", "iterations", "l2_error"],
            (string key) => results.Select(result => result.Number(key)).Median());

        static string[] Cells(double[] row) =>
            [$"{row[0]:F0}", $"{row[1]:F2}", $"{row[2]:F2}", $"{row[3]:F2}", $"{row[4]:F0}", $"{row[5]:0.00e0}"];
    }

    public static Table Degrees()
    {
        var table = new Table("Problem", "Cells", "Operator", "Operator, varying K", "Iterations", "Solve", "Solve, varying K");
        foreach (var (dimension, degree) in ((int, int)[])[(2, 2), (2, 5), (2, 8), (3, 2), (3, 5), (3, 8)])
        {
            int cells = 8 * (int)Math.Round(Math.Pow(Unknowns, 1.0 / dimension) / (degree + 1) / 8);
            string plain = $"--dim {dimension} --degree {degree} --cells {cells} --workers {Workers}", varying = $"{plain} {Varying}";
            var solve = Solve(plain);
            table.Add($"{dimension}D, degree {degree}", $"{cells}{(dimension == 2 ? '²' : '³')}", Operator(plain), Operator(varying),
                $"{solve.Number("iterations")}", Rate(solve), Rate(Solve(varying)));
        }

        return table;

        static string Operator(string options) => $"{Tool($"bench operator {options}").Number("apply_mdofs"):F0}";

        static string Rate(JsonNode solve) => $"{solve.Number("dofs") / solve.Number("solve_seconds") / 1e6:F1}";
    }

    public static Table Size()
    {
        var table =
            new Table("Cells", "Unknowns", "Iterations", "Set-up, s", "Solve, s", "ns for each unknown", "Peak, MB", "Bytes for each");
        foreach (string cells in (string[])["16x16x16", "40x40x40", "64x64x64"])
        {
            var result = Solve($"--cells {cells} --workers {Workers}");
            double dofs = result.Number("dofs"), seconds = result.Number("solve_seconds"), peak = result.Number("peak_bytes");
            table.Add(cells, $"{dofs:N0}", $"{result.Number("iterations")}", $"{result.Number("setup_seconds"):F2}", $"{seconds:F2}",
                $"{1e9 * seconds / dofs:F0}", $"{peak / 1e6:N0}", $"{peak / dofs:F0}");
        }

        return table;
    }

    public static Table Roofline()
    {
        var result = Tool($"bench roofline --workers {Workers} --output docs/images/roofline.svg");
        var table = new Table("Kind", "Share of time", "flop/B", "GFLOP/s", "GB/s", "Of the memory roof", "Of the cache roof");
        table.Add("*memory*", "", "", "", $"{result.Number("memory_gb_per_second"):F0}", "", "");
        table.Add("*cache*", "", "", "", $"{result.Number("cache_gb_per_second"):F0}", "", "");
        foreach (string precision in (string[])["single", "double"])
            table.Add($"*peak, {precision}*", "", "", $"{result.Number($"peak_{precision}_gflops"):F0}", "", "", "");
        foreach (var kernel in result.Items("kernels").Where(kernel => kernel.Number("share") >= LeastShare))
        {
            table.Add($"{kernel.Text("kind")}, {kernel.Text("precision")}", $"{kernel.Number("share"):0%}",
                $"{kernel.Number("flops_per_byte"):F2}",
                $"{kernel.Number("gflops"):F0}", $"{kernel.Number("gb_per_second"):F0}", $"{kernel.Number("of_memory_roof"):0%}",
                $"{kernel.Number("of_cache_roof"):0%}");
        }

        return table;
    }

    private static JsonNode Solve(string options) => Tool($"solve poisson {options} --repeat 3");
}
