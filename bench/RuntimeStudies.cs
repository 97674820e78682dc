using static TaskSolver.Bench.Programs;

namespace TaskSolver.Bench;

/// <summary>What the runtime itself costs.</summary>
internal static class RuntimeStudies
{
    private const int Rounds = 3;

    public static Table Costs()
    {
        var speedUps = Enumerable.Range(0, 5).Select(_ => SpeedUps()).ToList();
        var shares = Tool($"compare poisson --scheduler dataflow --execution hybrid --workers {Workers}").Items("configurations").Single();
        var table = new Table("Measure", "Value");
        table.Add("Two workers against one", Spread(speedUps.Select(round => round.Shared)));
        table.Add("The machine's limit: two separate solves at once against one", Spread(speedUps.Select(round => round.Separate)));
        foreach (string part in (string[])["overhead", "communication", "idle"])
            table.Add($"Share of {part}, on two workers", $"{shares.Number($"{part}_share"):0.0%}");
        var tracing = Tool($"bench tracing --workers {Workers} --repeat 21");
        table.Add("Recording a task", $"{tracing.Number("record_ns"):F0} ns");
        table.Add("The solve with `--trace` against one without", $"{tracing.Number("slowdown"):+0.0%;−0.0%}");
        return table;

        static (double Shared, double Separate) SpeedUps()
        {
            double alone = Seconds(1), shared = Seconds(Workers);
            var separate = Enumerable.Range(0, Workers).Select(_ => Task.Run(() => Seconds(1))).ToList();
            return (alone / shared, separate.Sum(solve => alone / solve.Result));
        }

        static double Seconds(int workers) => Tool($"solve poisson --workers {workers} --repeat 3").Number("solve_seconds");

        static string Spread(IEnumerable<double> ratios) => $"{ratios.Median():F2} times ({ratios.Min():F2} to {ratios.Max():F2})";
    }

    public static Table Overhead()
    {
        var samples = new List<(string Name, int Subdomains, double Metg)>();
        for (int round = 0; round < Rounds; round++)
        {
            samples.AddRange(TaskRuntimes().Select(peer => (peer.Text("peer"), 1, peer.Number("metg_ns"))));
            samples.AddRange(
                from name in (string[])["dataflow", "work-stealing", "planned", "fork-join"]
                from subdomains in (int[])[1, Workers]
                let result = Tool($"bench overhead --scheduler {name} --workers {Workers} --subdomains {subdomains}")
                select ($"`{name}`", subdomains, result.Number("metg_ns")));
        }

        var medians = samples.GroupBy(sample => (sample.Name, sample.Subdomains), sample => sample.Metg)
            .ToDictionary(group => group.Key, group => group.Median());
        var table = new Table("Scheduler", "METG(50%), ns", "oneTBB's over this", "With two subdomains, ns");
        foreach (string name in samples.Select(sample => sample.Name).Distinct())
        {
            table.Add(name, $"{medians[(name, 1)]:N0}", $"{medians[("oneTBB", 1)] / medians[(name, 1)]:G2}",
                medians.TryGetValue((name, Workers), out double two) ? $"{two:N0}" : "");
        }

        return table;
    }
}
