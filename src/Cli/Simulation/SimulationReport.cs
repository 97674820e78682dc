namespace TaskSolver.Cli.Simulation;

/// <summary>Sets the results of <c>simulate</c> against the bounds.</summary>
internal sealed class SimulationReport(TaskGraph graph, IReadOnlyList<SimulationResult> results)
{
    private const int MostRunNames = 12;

    /// <summary>Of equally fast ones, that with the fewest workers.</summary>
    public SimulationResult Fastest { get; } = results.OrderBy(result => result.Makespan).ThenBy(result => result.Workers).First();

    public void Describe(Report report, Placement placement)
    {
        report.Fields["caller_time"] = graph.InFileUnits(graph.CallerTime);
        report.Fields["overhead"] = graph.InFileUnits(Fastest.Machine.Overheads.Deferred);
        report.Fields["execution"] = placement.ToString();
        foreach (var (key, value) in FieldsOf(Fastest))
            report.Fields[key] = value;
        report.Fields["results"] = results.Select(FieldsOf).ToList();

        var (deferred, immediate, _) = Fastest.Machine.Overheads;
        if (graph.Source.IsTrace)
        {
            report.Line("Caller", $"{graph.Show(graph.CallerTime)} between and around the runs, on any number of workers");
            report.Line("Overhead", $"{graph.Show(deferred)} for a deferred task, {graph.Show(immediate)} for an immediate one");
        }

        report.Line(results.Count > 1 ? "Fastest" : "Simulated",
            $"{Fastest.Scheduler} scheduler, {(graph.Source.IsTrace ? $"{placement}, " : "")}{Wording.Count(Fastest.Workers, "worker")}");
        report.Line("Makespan", $"{graph.Show(Fastest.Makespan)} (speed-up {Ratio(Speedup(Fastest))})");
        report.Line("Bounds", $"{Ratio(Fastest.Makespan / WorkBound(Fastest))} times work/workers "
            + $"({graph.Show(WorkBound(Fastest))}), {Ratio(Fastest.Makespan / graph.CriticalPath)} times the critical path");
        var split = Fastest.Split;
        report.Line("Workers' time", $"{Share(split.Work, split)} work, {Share(split.Overhead, split)} overhead, "
            + $"{Share(split.Communication, split)} communication, {Share(split.Idle, split)} idle");
        if (!graph.Source.IsTrace)
            return;
        var counts = graph.Runs.CountBy(run => run.Name).ToDictionary();
        foreach (var (name, time) in Fastest.TimeByRun.OrderByDescending(run => run.Value).Take(MostRunNames))
            report.Line("Run", $"{name}: {graph.Show(time)} in {Wording.Count(counts[name], "run")}");
    }

    public string Table() => TableColumn.Join(
        Column("Scheduler", result => Terminal.Printable(result.Scheduler)) with { IsNumber = false },
        Column("Workers", result => Wording.Count(result.Workers)),
        Column("Makespan", result => graph.Show(result.Makespan)),
        Column("Work/workers", result => graph.Show(WorkBound(result))),
        Column("Over bound", result => Ratio(result.Makespan / Math.Max(WorkBound(result), graph.CriticalPath))),
        Column("Speed-up", result => Ratio(Speedup(result))),
        Column("Idle", result => Share(result.Split.Idle, result.Split)));

    private static string Ratio(double ratio) => double.IsFinite(ratio) ? FormattableString.Invariant($"{ratio:N2}") : "-";

    private static string Share(double part, TimeSplit whole) => $"{(int)Math.Round(whole.Total > 0 ? 100 * part / whole.Total : 0)}%";

    private TableColumn Column(string title, Func<SimulationResult, string> text) => new(title, [.. results.Select(text)]);

    private double WorkBound(SimulationResult result) => graph.Work / result.Workers;

    /// <summary>The time on one worker that has no overhead, divided by the predicted time.</summary>
    private double Speedup(SimulationResult result) => (graph.Work + graph.CallerTime) / result.Makespan;

    private OrderedDictionary<string, object?> FieldsOf(SimulationResult result) => new()
    {
        ["scheduler"] = result.Scheduler,
        ["workers"] = result.Workers,
        ["subdomains"] = result.Machine.Subdomains,
        ["makespan"] = graph.InFileUnits(result.Makespan),
        ["makespan_seconds"] = graph.Source.HasUnit ? result.Makespan : null,
        ["work_bound"] = graph.InFileUnits(WorkBound(result)),
        ["speedup"] = Speedup(result),
        ["time"] = new OrderedDictionary<string, double>
        {
            ["work"] = graph.InFileUnits(result.Split.Work),
            ["overhead"] = graph.InFileUnits(result.Split.Overhead),
            ["communication"] = graph.InFileUnits(result.Split.Communication),
            ["idle"] = graph.InFileUnits(result.Split.Idle),
        },
        ["runs"] = result.TimeByRun.ToDictionary(run => run.Key, run => graph.InFileUnits(run.Value)),
    };
}
