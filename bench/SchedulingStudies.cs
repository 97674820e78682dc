using System.Text.Json.Nodes;
using static TaskSolver.Bench.Programs;

namespace TaskSolver.Bench;

/// <summary>The measured tables and the plot of docs/guides/scheduling.md.</summary>
internal static class SchedulingStudies
{
    private const int Rounds = 3;

    private static readonly string[] Executions = ["immediate", "deferred", "hybrid", "auto"];
    private static readonly int[] Tiles = [32, 128, 256, 1024];

    public static Table Overhead()
    {
        var samples = new List<(string Name, int Subdomains, double Metg)>();
        for (int round = 0; round < Rounds; round++)
        {
            samples.AddRange(TaskRuntimes().Select(peer => (peer.Text("peer"), 1, peer.Number("metg_ns"))));
            samples.AddRange(
                from name in Runtime.Schedulers.Names.Except(["serial"])
                from subdomains in name == "owner" ? [Workers] : (int[])[1, Workers]
                let result = Tool($"bench overhead --scheduler {name} --workers {Workers} --subdomains {subdomains}")
                select ($"`{name}`", subdomains, result.Number("metg_ns")));
        }

        var medians = samples.GroupBy(sample => (sample.Name, sample.Subdomains), sample => sample.Metg)
            .ToDictionary(group => group.Key, group => group.Median());
        var table = new Table("Scheduler", "METG(50%), ns", "Times smaller than oneTBB's", "With two subdomains, ns");
        foreach (string name in samples.Select(sample => sample.Name).Distinct())
        {
            bool hasOne = medians.TryGetValue((name, 1), out double one), hasTwo = medians.TryGetValue((name, Workers), out double two);
            table.Add(name, hasOne ? $"{one:N0}" : "", hasOne ? $"{medians[("oneTBB", 1)] / one:G2}" : "", hasTwo ? $"{two:N0}" : "");
        }

        return table;
    }

    public static Table Schedulers()
    {
        var table = new Table("Scheduler", "Median, ms", "Spread", "Ratio", "Work", "Overhead", "Idle");
        foreach (var entry in Compare("--scheduler all"))
        {
            table.Add($"`{entry.Text("scheduler")}`", $"{Milliseconds(entry):F0}",
                $"{entry.Number("spread_seconds") / entry.Number("median_seconds"):0%}",
                $"{entry.Number("ratio"):F2}{(entry["within_noise"]?.GetValue<bool>() == true ? " ~" : "")}",
                $"{entry.Number("work_share"):0%}", $"{entry.Number("overhead_share"):0.0%}", $"{entry.Number("idle_share"):0.0%}");
        }

        return table;
    }

    public static Table Placement()
    {
        var entries = Compare($"--execution {string.Join(',', Executions)} --skew even,0.9 --tile {string.Join(',', Tiles)} --repeat 3");
        var table = new Table(["Partition", "Execution", .. Tiles.Select(cells => $"{cells} cells")]);
        var chart = new Chart("Solve time on two workers", ChartAxis.Logarithmic("Cells in a tile", 2, [Tiles[0], Tiles[^1]]),
            ChartAxis.Linear("Milliseconds", entries.Max(Milliseconds)));
        foreach (bool isSkewed in (bool[])[false, true])
        {
            foreach (var (colour, execution) in Executions.Index())
            {
                string partition = isSkewed ? "skew 0.9" : "balanced";
                (double Cells, double Time)[] points = [.. entries
                    .Where(entry => entry.Text("execution") == execution && (entry["skew"] is not null) == isSkewed)
                    .Select(entry => (entry.Number("tile"), Milliseconds(entry))).Order()];
                table.Add([partition, execution, .. points.Select(point => $"{point.Time:F0}")]);
                chart.Lines.Add(new($"{execution}, {partition}", colour, points, IsSecondary: isSkewed));
            }
        }

        chart.Write("docs/images/placement.svg");
        return table;
    }

    private static List<JsonNode> Compare(string lists) =>
        [.. Tool($"compare poisson --workers {Workers} {lists}").Items("configurations")];

    private static double Milliseconds(JsonNode entry) => 1e3 * entry.Number("median_seconds");
}
