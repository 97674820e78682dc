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
        (string Name, int Subdomains)[] ours = [("dataflow", Workers), ("planned", Workers), ("work-stealing", 1)];
        var medians = Medians(() =>
        [
            .. TaskRuntimes("task_overhead").Select(peer => new Sample(peer.Text("peer"), "", peer.Number("metg_ns"))),
            .. from scheduler in ours
               let result = Tool($"bench overhead --scheduler {scheduler.Name} --workers {Workers} --subdomains {scheduler.Subdomains}")
               select new Sample($"`{scheduler.Name}`", $"{scheduler.Subdomains}", result.Number("metg_ns")),
        ]);
        double best = medians.Where(row => row.Case == "").Min(row => row.Nanoseconds);
        var table = new Table("Runtime or scheduler", "Subdomains", "METG(50%), ns", "The best peer's over this");
        foreach (var row in medians)
            table.Add(row.Runtime, row.Case, $"{row.Nanoseconds:N0}", $"{best / row.Nanoseconds:G2}");
        return table;
    }

    public static Table Creation()
    {
        const string Us = "TaskSolver", Spawned = "spawn_task_ns", Once = "once_task_ns";
        var medians = Medians(() =>
        {
            var ours = Tool($"bench creation --workers {Workers}");
            return
            [
                .. from peer in TaskRuntimes("task_creation")
                   from key in (string[])[Spawned, Once]
                   select new Sample(peer.Text("peer"), key, peer.Number(key)),
                .. ((string[])[Spawned, Once, "compiled_task_ns"]).Select(key => new Sample(Us, key, ours.Number(key))),
            ];
        }).ToDictionary(row => (row.Runtime, row.Case), row => row.Nanoseconds);
        var table = new Table("A task that is", "TaskSolver, ns", "Taskflow, ns", "oneTBB, ns", "The better peer's over ours");
        Add("Spawned", Spawned, Spawned);
        Add("Run once, in a stream", Once, Once);
        Add("Run once, in a compiled graph", "compiled_task_ns", Once);
        return table;

        void Add(string title, string ourKey, string theirKey)
        {
            double ours = medians[(Us, ourKey)], taskflow = medians[("Taskflow", theirKey)], tbb = medians[("oneTBB", theirKey)];
            table.Add(title, $"{ours:F0}", $"{taskflow:F0}", $"{tbb:F0}", $"{Math.Min(taskflow, tbb) / ours:G2}");
        }
    }

    /// <summary>Every round measures all runtimes, so that a slow minute of the machine hits them alike.</summary>
    private static List<Sample> Medians(Func<Sample[]> round) =>
    [
        .. Enumerable.Range(0, Rounds).SelectMany(_ => round()).GroupBy(sample => (sample.Runtime, sample.Case))
            .Select(same => same.First() with { Nanoseconds = same.Select(sample => sample.Nanoseconds).Median() }),
    ];

    private sealed record Sample(string Runtime, string Case, double Nanoseconds);
}
