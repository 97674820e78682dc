using static TaskSolver.Bench.Programs;

namespace TaskSolver.Bench;

/// <summary>The Poisson solver on several processes.</summary>
internal static class ClusterStudies
{
    private const int Rounds = 3, Cells = 48;

    private static readonly string Solve = $"solve poisson --degree 4 --cells {Cells}";

    public static Table Processes()
    {
        var rounds = Enumerable.Range(0, Rounds).Select(_ => Array.ConvertAll(
            [$"--workers {Workers}", $"--processes {Workers} --workers 1"], (string team) => Tool($"{Solve} --repeat 3 {team}"))).ToList();
        var table = new Table("Run", "Set-up, s", "Solve, s", "Speed", "Peak of a process, MB", "Memory");
        foreach (var (row, name) in ((string[])["One process of two workers", "Two processes of one worker"]).Index())
        {
            table.Add(name, $"{Median(row, "setup_seconds"):F2}", $"{Median(row, "solve_seconds"):F2}",
                $"{Median(0, "solve_seconds") / Median(row, "solve_seconds"):0%}", $"{Median(row, "peak_bytes") / 1e6:F0}",
                $"{Median(row, "peak_bytes") / Median(0, "peak_bytes"):0%}");
        }

        return table;

        double Median(int row, string key) => rounds.Select(round => round[row].Number(key)).Median();
    }

    public static Table WeakScaling()
    {
        var bench = Tool("bench link");
        var link = new SimulatedLink(bench.Number("latency_seconds"), bench.Number("bytes_per_second"));
        string path = Path.Combine(Scratch, "one-node.json");
        Tool($"{Solve} --workers 1 --trace \"{path}\"");
        var trace = TraceReader.Read(path);
        var run = trace.Runs.Where(run => run.Name == "iteration").MinBy(run => run.End - run.Start)!;
        var levels = trace.Tasks.GetRange(run.FirstTask, run.TaskCount).GroupBy(task => task.Level).OrderBy(level => level.Key)
            .Select(level => level.Sum(task => task.End - task.Start) / 1e9).ToArray();

        var table = new Table("Nodes", "Unknowns, millions", "Messages", "One iteration, ms", "Efficiency");
        double? alone = null;
        foreach (int nodes in (int[])[1, 2, 8, 64, 256, 1024])
        {
            var model = new IterationModel(nodes, Cells, levels, link);
            var options = new SimulationOptions
            {
                Workers = nodes,
                Network = link,
                Scheduler = Schedulers.Create("owner"),
                UsesMessages = true,
            };
            double seconds = Simulator.Run(model.Graph, options).Makespan;
            table.Add($"{nodes:N0}", $"{nodes * Math.Pow(5 * Cells, 3) / 1e6:N0}", $"{model.Messages:N0}", $"{1e3 * seconds:F0}",
                $"{(alone ??= seconds) / seconds:0%}");
        }

        table.Add("*Measured link*", "", $"{1e6 * link.Latency:F0} µs, {link.Bandwidth / 1e6:F0} MB/s", "", "");
        return table;
    }
}
