using System.Text.Json.Nodes;
using static TaskSolver.Bench.Programs;

namespace TaskSolver.Bench;

/// <summary>The main job under each scheduler and placement. Times are relative, since the job's own stands in another table.</summary>
internal static class SchedulingStudies
{
    private const int DefaultTile = 256;

    private static readonly string[] Executions = ["immediate", "deferred", "hybrid", "auto"];
    private static readonly int[] Tiles = [64, DefaultTile, 1024];

    public static Table Schedulers()
    {
        var table = new Table("Scheduler", "Time over the fastest", "Spread", "Work", "Overhead", "Idle");
        foreach (var entry in Compare("--scheduler all"))
        {
            table.Add($"`{entry.Text("scheduler")}`",
                $"{entry.Number("ratio"):F2}{(entry["within_noise"]?.GetValue<bool>() == true ? " ~" : "")}",
                $"{entry.Number("spread_seconds") / Seconds(entry):0%}",
                $"{entry.Number("work_share"):0%}", $"{entry.Number("overhead_share"):0.0%}", $"{entry.Number("idle_share"):0.0%}");
        }

        return table;
    }

    public static Table Placement()
    {
        var entries = Compare($"--execution {string.Join(',', Executions)} --skew even,0.9 --tile {string.Join(',', Tiles)} --repeat 3");
        double usual = Seconds(entries.Single(entry =>
            entry.Text("execution") == "hybrid" && entry["skew"] is null && entry.Number("tile") == DefaultTile));
        var table = new Table(["Partition", "Execution", .. Tiles.Select(cells => $"{cells} cells")]);
        var chart = new Chart("Solve time on two workers", ChartAxis.Logarithmic("Cells in a tile", 2, [Tiles[0], Tiles[^1]]),
            ChartAxis.Linear("Time over the default's", entries.Max(Seconds) / usual));
        foreach (bool isSkewed in (bool[])[false, true])
        {
            foreach (var (colour, execution) in Executions.Index())
            {
                string partition = isSkewed ? "skew 0.9" : "balanced";
                (double Cells, double Time)[] points = [.. entries
                    .Where(entry => entry.Text("execution") == execution && (entry["skew"] is not null) == isSkewed)
                    .Select(entry => (entry.Number("tile"), Seconds(entry) / usual)).Order()];
                table.Add([partition, execution, .. points.Select(point => $"{point.Time:F2}")]);
                chart.Lines.Add(new($"{execution}, {partition}", colour, points, IsSecondary: isSkewed));
            }
        }

        chart.Write("docs/images/placement.svg");
        return table;
    }

    private static List<JsonNode> Compare(string lists) =>
        [.. Tool($"compare poisson --workers {Workers} {lists}").Items("configurations")];

    private static double Seconds(JsonNode entry) => entry.Number("median_seconds");
}
