using System.Text.Json.Nodes;
using static TaskSolver.Bench.Programs;

namespace TaskSolver.Bench;

/// <summary>The Darcy solver's tables.</summary>
internal static class DarcyStudies
{
    private const string Bump = "--diffusion tanh(x+y)+1 --exact x*(x-1)*y*(y-1)*exp(-x^2-y^2)";

    /// <summary>The iterations of Wildey, Muralikrishnan and Bui-Thanh from degree 1 on, on their mesh of the nearest size.</summary>
    private static readonly (string Name, string File, string Options, int[] Alone, int[] InGmres)[] Published =
    [
        ("I", "1-square", "", [8, 8, 9, 10], [6, 6, 6, 7]),
        ("II", "2-holes", "", [25, 20, 23, 27], [10, 10, 10, 11]),
        ("III", "3-disc", "", [21, 17, 20, 23], [11, 10, 11, 12]),
        ("IV", "4-jumps", "", [9, 10, 10, 11], [5, 5, 6, 6]),
        ("IV, jumps on facets", "4-jumps", "--diffusion if((x-0.5625)*(y-0.5625)>0,1e6,1)", [9, 10, 10, 11], [5, 5, 6, 6]),
        ("V", "5-channels", "", [], [47, 81, 58, 48]),
        ("VI", "6-two-methods", "", [9], []),
        ("VI, `gauss-seidel`", "6-two-methods", "--smoother gauss-seidel", [9], []),
    ];

    public static Table Examples()
    {
        var table = new Table("Example", "Alone", "*paper*", "In GMRES", "*paper*");
        foreach (var (name, file, options, alone, inGmres) in Published)
        {
            string run = $"examples/darcy/{file}.toml {options}";
            table.Add([$"[{name}](../examples/darcy/{file}.toml)", .. Counts(run, "none", alone), .. Counts(run, "gmres", inGmres)]);
        }

        return table;

        static string[] Counts(string run, string krylov, int[] paper) => paper.Length == 0 ? ["", ""] :
        [
            string.Join(", ", paper.Select((_, at) => Iterations($"{run} --degree {at + 1} --krylov {krylov}"))),
            $"*{string.Join(", ", paper)}*",
        ];
    }

    public static Table Rates()
    {
        var table = new Table("Degree", "`fsai`", "`fsai`, τ = 1", "`dense-fsai`", "`dense-fsai`, τ = 1", "`schwarz`");
        string[] variants = ["fsai", "fsai --tau 1", "dense-fsai", "dense-fsai --tau 1", "schwarz"];
        foreach (int degree in (int[])[2, 4, 8])
            table.Add([$"{degree}", .. variants.Select(variant => $"{Rate($"--degree {degree} --smoother {variant}"):F3}")]);
        return table;

        static double Rate(string options)
        {
            double[] history =
                [.. Solve($"darcy {Bump} --krylov none --tolerance 1e-10 {options}").Items("history").Select(x => (double)x)];
            return history.Zip(history.Skip(1), (before, after) => after / before).Max();
        }
    }

    public static Table Operator()
    {
        const double Bytes = 400e6;
        var table = new Table("Degree", "Cells", "GB/s", "STREAM, GB/s", "Share", "CSR's time over it");
        foreach (int degree in (int[])[2, 7])
        {
            int cells = (int)Math.Sqrt(Bytes / sizeof(double)) / (4 * (degree + 1));
            var run = Enumerable.Range(0, 3)
                .Select(_ => Tool($"bench darcy --workers {Workers} --degree {degree} --cells {cells} --diffusion 1+x*y"))
                .OrderBy(result => result.Number("gb_per_second") / result.Number("memory_gb_per_second")).ElementAt(1);
            double rate = run.Number("gb_per_second"), limit = run.Number("memory_gb_per_second");
            table.Add($"{degree}", $"{cells} x {cells}", $"{rate:F1}", $"{limit:F1}", $"{rate / limit:0%}",
                $"{run.Number("csr_seconds") / run.Number("apply_seconds"):F2}");
        }

        return table;
    }

    public static Table Size()
    {
        var table = new Table("Multigrid", "Triangles", "Iterations", "Set-up, s", "Solve, s", "Whole run, µs a cell", "Peak memory, GB");
        foreach (var (multigrid, cells) in (ReadOnlySpan<(string, int)>)[("nested", 177), ("nested", 708), ("dtn", 708)])
        {
            var run = Solve($"darcy --split two --cells {cells} --diffusion 1+x*y --multigrid {multigrid}");
            table.Add($"`{multigrid}`", $"{run.Number("cells"):N0}", $"{run.Number("iterations")}", $"{run.Number("setup_seconds"):F1}",
                $"{run.Number("solve_seconds"):F2}", $"{1e6 * run.Number("wall_seconds") / run.Number("cells"):F0}",
                $"{run.Number("peak_bytes") / 1e9:F2}");
        }

        return table;
    }

    private static JsonNode Solve(string arguments) => Tool($"solve {arguments} --workers {Workers}");

    private static string Iterations(string arguments)
    {
        try
        {
            return $"{Solve($"{arguments} --max-iterations 200").Number("iterations")}";
        }
        catch (InputException)
        {
            return "–";
        }
    }
}
