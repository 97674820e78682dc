using MathNet.Numerics;
using TaskSolver.Solvers.Helmholtz;
using static TaskSolver.Bench.Programs;

namespace TaskSolver.Bench;

/// <summary>The Helmholtz solver's tables, all on problem (10) of Reps and Weinzierl.</summary>
internal static class HelmholtzStudies
{
    private const string Disc = "(x-0.5)^2+(y-0.5)^2<0.01";
    private const double Radius = 0.1;
    private const int Samples = 200_000;

    /// <summary>The paper sees the source at the vertices, and solves by the cycle alone.</summary>
    private static readonly HelmholtzProblem Papers = new() { Source = [Disc], Sampling = HelmholtzSampling.Vertices, Rotation = 0 };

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
            var (problem, regular) = (Papers with { Shift = [shift] }, 0.0);
            foreach (var grid in (HelmholtzProblem[])[problem with { Cells = 729 }, problem with { MinMeshSize = 1.0 / 729 }])
            {
                using var solver = new HelmholtzSolver(runtime, grid);
                solver.Solve();
                var work = solver.Work;
                regular = grid.Cells is null ? regular : work.VertexUpdates;
                double[] errors = [.. solver.Solution.ValuesAt(points, 0).Zip(exact, (found, value) => (found - value).Magnitude)];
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
        using TaskRuntime alone = new(new RuntimeOptions { Workers = 1 }), team = new(new RuntimeOptions { Workers = Workers });

        // The largest comes first, so that the JIT has done with the code by the time that it would matter.
        List<string[]> rows = [];
        foreach (var (cells, rounds) in ((int, int)[])[(2187, 7), (729, 15)])
        {
            var problem = Papers with { Shift = [-1000], MinMeshSize = 1.0 / cells };
            List<Run[]> runs = [.. Enumerable.Range(0, rounds).Select(Run[] (_) => [Solve(alone, problem), Solve(team, problem)])];
            var last = runs[^1][1];
            rows.Insert(0, [$"1/{cells}", $"{last.Vertices:N0}", $"{last.Work.Rebuilds}", $"{last.Work.Moves}", .. Times(0), .. Times(1),
                $"{runs.Select(round => round[0].Seconds / round[1].Seconds).Median():F2}"]);

            string[] Times(int which) => [$"{runs.Select(round => round[which].Seconds).Median():G3}",
                $"{runs.Select(round => round[which].Work.RebuildTime.TotalSeconds / round[which].Seconds).Median():0.0%}"];
        }

        rows.ForEach(table.Add);
        return table;
    }

    public static Table Channels()
    {
        const int Rounds = 3;
        (int Count, bool IsCoupled)[] cases = [(1, false), (4, false), (8, false), (8, true)];
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = Workers });
        var runs = Enumerable.Range(0, Rounds).Select(_ => Array.ConvertAll(cases, each => Cost(each.Count, each.IsCoupled))).ToList();
        var table = new Table("Channels", "ns", "Of one channel's");
        foreach (var (row, (count, isCoupled)) in cases.Index())
        {
            table.Add($"{count}{(isCoupled ? ", all coupled" : "")}", $"{runs.Select(round => round[row]).Median():F1}",
                $"{runs.Select(round => round[row] / round[0]).Median():0%}");
        }

        return table;

        double Cost(int count, bool isCoupled)
        {
            var channels = Enumerable.Range(0, count);
            var run = Solve(runtime, Papers with
            {
                Cells = 729,
                Source = [.. channels.Select(channel => Formula.Parse($"({Disc})*(1+{channel}*x/16)"))],
                Shift = [.. from row in channels from column in channels where isCoupled || row == column
                            select Formula.Constant(row == column ? -1000 - (50 * row) : 20)],
            });
            return 1e9 * run.Seconds / run.Work.VertexUpdates / count;
        }
    }

    private static Run Solve(TaskRuntime runtime, HelmholtzProblem problem)
    {
        using var solver = new HelmholtzSolver(runtime, problem);
        var result = solver.Solve();
        return result.Converged
            ? new Run(result.Time.TotalSeconds, solver.Vertices, solver.Work) : throw new InputException(result.Failure!);
    }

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

    private sealed record Run(double Seconds, long Vertices, HelmholtzWork Work);
}
