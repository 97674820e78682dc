using System.Text.Json.Nodes;
using static TaskSolver.Bench.Programs;

namespace TaskSolver.Bench;

/// <summary>The transport solver's tables.</summary>
internal static class TransportStudies
{
    /// <summary>The peak of the machine of Müthing, Piatkowski and Bastian, and the GFLOP/s in their Table 1, from degree 1.</summary>
    private const double PaperPeak = 972.8;
    private static readonly double[] PaperA = [104, 238, 328, 387, 424, 439, 442, 445, 439, 432];
    private static readonly double[] PaperB = [321, 450, 524, 560, 568, 563, 556, 541, 530, 524];

    /// <summary>Their unknowns a second on problem A, over those of their matrix.</summary>
    private static readonly double[] PaperGain =
        [170 / 206.0, 393 / 64.2, 538 / 26.9, 595 / 9.54, 617 / 4.58, 599 / 2.31, 570 / 1.46, 541 / 0.614, 505 / 0.298];

    public static Table Operator()
    {
        // A degree's rounds lie far apart, so that one disturbance cannot spoil them all.
        int[] degrees = [1, 2, 3, 5, 7, 10];
        string[] models = ["a", "b --repeat 8", "a"];
        List<JsonNode> runs = [.. from model in models from degree in degrees select Bench($"--degree {degree} --model {model}")];
        var table = new Table(
            "Degree", "A, MDoF/s", "flop/DoF", $"Of {Peak(runs):F0} GFLOP/s", "*paper*", "B, MDoF/s", "flop/DoF", "Of the peak", "*paper*");
        foreach (int degree in degrees)
        {
            table.Add([$"{degree}", .. Cells(runs, "a", degree), $"*{PaperA[degree - 1] / PaperPeak:0%}*",
                .. Cells(runs, "b", degree), $"*{PaperB[degree - 1] / PaperPeak:0%}*"]);
        }

        return table;
    }

    public static Table Matrix()
    {
        var table = new Table("Degree", "Matrix's unknowns", "Matrix, MDoF/s", "Matrix, GB/s", "Matrix-free is faster by", "*paper*");
        foreach (int degree in (int[])[1, 3, 5, 7])
        {
            var run = Bench($"--degree {degree} --assembled");
            double rate = run.Number("assembled_mdofs"), bytes = run.Number("assembled_gflops") / 2 * sizeof(double);
            table.Add($"{degree}", $"{run.Number("assembled_dofs"):N0}", $"{rate:G3}", $"{bytes:F0}",
                $"{run.Number("apply_mdofs") / rate:#,0.0}", $"*{PaperGain[degree - 1]:#,0.0}*");
        }

        return table;
    }

    public static Table Steps()
    {
        const string ProblemA = "--periodic --diffusion 4e-3;1e-3;5e-4;1e-3;3e-3;-1e-3;5e-4;-1e-3;2e-3 --velocity 1;if(x<0.5,2,-1);0.5 "
            + "--reaction if(x<0.5,1,10) --initial sin(2*pi*x) --end-time 8e-6 --time-step 1e-6";
        var table = new Table("Degree", "Cells", "Unknowns", "Million unknown-steps/s", "Peak, MB", "Bytes for each unknown");
        foreach (var (degree, cells) in ((int, int)[])[(4, 56), (7, 32)])
        {
            var run = Tool($"solve transport --degree {degree} --cells {cells} {ProblemA} --workers {Workers}");
            double dofs = run.Number("dofs"), peak = run.Number("peak_bytes");
            table.Add($"{degree}", $"{cells}³", $"{dofs:N0}", $"{dofs * run.Number("steps") / run.Number("solve_seconds") / 1e6:F0}",
                $"{peak / 1e6:N0}", $"{peak / dofs:F0}");
        }

        return table;
    }

    private static double Peak(List<JsonNode> runs) => runs.Max(run => run.Number("peak_double_gflops"));

    private static string[] Cells(List<JsonNode> runs, string model, int degree)
    {
        var best = runs.Where(run => run.Number("degree") == degree && run.Text("model") == model).MaxBy(run => run.Number("gflops"))!;
        return [$"{best.Number("apply_mdofs"):F0}", $"{best.Number("flops_per_dof"):F0}", $"{best.Number("gflops") / Peak(runs):0%}"];
    }

    private static JsonNode Bench(string options) => Tool($"bench transport {options} --workers {Workers}");
}
