using System.Text.Json.Nodes;
using MathNet.Numerics;
using TaskSolver.Runtime;
using TaskSolver.Solvers.Helmholtz;
using static TaskSolver.Bench.Programs;

namespace TaskSolver.Bench;

/// <summary>The tables of docs/helmholtz-performance.md, all on problem (10) of Reps and Weinzierl.</summary>
internal static class HelmholtzStudies
{
    private const string Disc = "(x-0.5)^2+(y-0.5)^2<0.01";
    private const double Radius = 0.1;
    private const int Samples = 200_000;

    public static Table Accuracy()
    {
        var table =
            new Table("φ", "Grid", "Vertices", "Sweeps", "In regular sweeps", "Of the regular updates", "L2 error", "Largest error");
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = Workers });
        var random = new Random(1);
        double[][] points = [.. Enumerable.Range(0, Samples).Select(double[] (_) => [random.NextDouble(), random.NextDouble()])];
        foreach (int shift in (int[])[-200, -1000, -4000])
        {
            double[] exact = Array.ConvertAll(points, point => Exact(Math.Sqrt(-shift), point[0], point[1]));
            var (problem, regular) = (new HelmholtzProblem { Shift = [shift], Source = [Disc] }, 0.0);
            foreach (var grid in (HelmholtzProblem[])[problem with { Cells = 729 }, problem with { MinMeshSize = 1.0 / 729 }])
            {
                using var solver = new HelmholtzSolver(runtime, grid);
                solver.Solve();
                var work = solver.Work;
                regular = grid.Cells is null ? regular : work.VertexUpdates;
                double[] errors = [.. solver.Solution.ValuesAt(points, 0).Zip(exact, (found, value) => (found.Value - value).Magnitude)];
                table.Add($"−{-shift}", grid.Cells is null ? "adaptive" : "regular", $"{solver.Vertices:N0}", $"{work.Sweeps}",
                    $"{work.RegularSweeps:F1}", $"{work.VertexUpdates / regular:0%}",
                    $"{Math.Sqrt(errors.Sum(error => error * error) / exact.Sum(value => value * value)):0.00e0}",
                    $"{errors.Max() / exact.Max():0.00e0}");
            }
        }

        return table;
    }

    public static Table Rebuilding()
    {
        var table = new Table(
            "Least mesh size", "Vertices", "Rebuilds", "Moves", "One worker, s", "Rebuilding", "Two workers, s", "Rebuilding", "Speed-up");
        foreach (var (cells, repeats) in ((int, int)[])[(729, 40), (2187, 8), (6561, 3)])
        {
            JsonNode one = Solve($"--shift -1000 --source {Disc} --min-mesh-size 1/{cells} --repeat {repeats}", 1);
            JsonNode two = Solve($"--shift -1000 --source {Disc} --min-mesh-size 1/{cells} --repeat {repeats}", Workers);
            table.Add([$"1/{cells}", $"{two.Number("vertices"):N0}", $"{two.Number("rebuilds")}", $"{two.Number("moves")}",
                .. Times(one), .. Times(two), $"{one.Number("solve_seconds") / two.Number("solve_seconds"):F2}"]);
        }

        return table;

        static string[] Times(JsonNode run) =>
            [$"{run.Number("solve_seconds"):G3}", $"{run.Number("rebuild_seconds") / run.Number("solve_seconds"):0.0%}"];
    }

    /// <summary>Each channel has a shift and a source of its own.</summary>
    public static Table Channels()
    {
        var table = new Table("Channels", "Regular, ns", "Of one channel's", "Adaptive, ns", "Of one channel's");
        double[]? single = null;
        foreach (var (count, isCoupled) in ((int, bool)[])[(1, false), (2, false), (4, false), (8, false), (16, false), (8, true)])
        {
            var channels = Enumerable.Range(0, count);
            var shifts = from row in channels from column in channels where isCoupled || row == column
                         select row == column ? -1000 - (50 * row) : 20;
            string options = $"--channels {count} --shift {string.Join(';', shifts)} "
                + $"--source {string.Join(';', channels.Select(channel => $"({Disc})*(1+{channel}*x/16)"))}";
            double[] costs = Array.ConvertAll(["--cells 729 --repeat 3", "--min-mesh-size 1/2187 --repeat 3"], grid =>
                Solve($"{options} {grid}", Workers) is var run
                    ? 1e9 * run.Number("solve_seconds") / run.Number("vertex_updates") / count : 0);
            single ??= costs;
            table.Add($"{count}{(isCoupled ? ", all coupled" : "")}",
                $"{costs[0]:F1}", $"{costs[0] / single[0]:0%}", $"{costs[1]:F1}", $"{costs[1] / single[1]:0%}");
        }

        return table;
    }

    private static JsonNode Solve(string options, int workers) => Tool($"solve helmholtz {options} --workers {workers}");

    /// <summary>The solution in the plane, with images of alternating sign that make it zero on the boundary.</summary>
    private static double Exact(double decay, double x, double y)
    {
        double edge = decay * Radius, sum = 0;
        for (int image = 0; image < 9; image++)
        {
            double radius = decay * double.Hypot(x + 0.5 - (image % 3), y + 0.5 - (image / 3));
            sum += (image % 2 == 0 ? 1 : -1) * (radius < edge
                ? 1 - (edge * SpecialFunctions.BesselK1(edge) * SpecialFunctions.BesselI0(radius))
                : edge * SpecialFunctions.BesselI1(edge) * SpecialFunctions.BesselK0(radius));
        }

        return sum / (decay * decay);
    }
}
