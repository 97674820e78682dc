using static TaskSolver.Bench.Programs;

namespace TaskSolver.Bench;

/// <summary>How well the simulator predicts, and what it predicts for many workers.</summary>
internal static class SimulationStudies
{
    private const int Rounds = 3, Solves = 3;
    private const string Solve = "--runs \"start,iteration,final residual\" --median-costs";

    private static readonly string[] Schedulers = ["fork-join", "dataflow", "planned"];
    private static readonly int[] WorkerCounts = [1, 4, 16, 64, 256, 1024];

    private static string Trace => $"\"{Path.Combine(Scratch, "one-worker.json")}\"";

    public static Table Prediction()
    {
        var table = new Table("Scheduler", "Error of the prediction");
        foreach (string name in Schedulers)
        {
            var rounds = Enumerable.Range(0, Rounds).Select(_ => (Predicted: Predict(name), Measured: Measure(name))).ToList();
            double predicted = rounds.Select(round => round.Predicted).Median(), measured = rounds.Select(round => round.Measured).Median();
            table.Add($"`{name}`", $"{(predicted / measured) - 1:+0%;−0%;0%}");
        }

        return table;

        static double Predict(string scheduler)
        {
            Tool($"solve poisson --workers 1 --scheduler {scheduler} --repeat {Solves} --trace {Trace}");
            return Tool($"simulate {Trace} {Solve} --workers {Workers} --scheduler {scheduler}").Number("makespan_seconds") / Solves;
        }

        static double Measure(string scheduler) =>
            Tool($"solve poisson --workers {Workers} --scheduler {scheduler} --repeat {Solves}").Number("solve_seconds");
    }

    public static Table Scaling()
    {
        var table = new Table(["Tiles", "Scheduler", .. WorkerCounts.Select(workers => $"{workers:N0}")]);
        var chart = new Chart("Simulated speed-up of the main job", ChartAxis.Logarithmic("Workers", 4, [1, WorkerCounts[^1]]),
            ChartAxis.Logarithmic("Speed-up", 4, [1, WorkerCounts[^1]]));
        foreach (int cells in (int[])[256, 32])
        {
            double tiles = Tool($"solve poisson --workers 1 --tile {cells} --repeat {Solves} --trace {Trace}").Number("tiles");
            var results = Tool($"simulate {Trace} {Solve} --workers {string.Join(',', WorkerCounts)} "
                + $"--scheduler {string.Join(',', Schedulers)}").Items("results").ToList();
            foreach (var (colour, name) in Schedulers.Index())
            {
                var own = results.Where(result => result.Text("scheduler") == name).ToList();
                (double Workers, double Speedup)[] points =
                    [.. own.Select(result => (result.Number("workers"), own[0].Number("makespan") / result.Number("makespan")))];
                table.Add([$"{tiles:N0}", $"`{name}`", .. points.Select(point => $"{point.Speedup:F1}")]);
                chart.Lines.Add(new($"{name}, {tiles:N0} tiles", colour, points, IsSecondary: cells < 256));
            }
        }

        chart.Write("docs/images/scaling.svg");
        return table;
    }
}
