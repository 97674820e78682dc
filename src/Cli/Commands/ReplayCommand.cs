namespace TaskSolver.Cli.Commands;

/// <summary><c>replay</c>: really runs a task graph, and sets the time against the simulator's.</summary>
internal static class ReplayCommand
{
    private static readonly SettingGroup Settings = new("Replay options",
    [
        new Setting<Pace>("time-scale", "FACTOR", "Real seconds for each second or unit of the graph",
            "1 for real times up to 10 s of work, else 1 s of work in all", (pace, value) => pace.Scale = value.Number()),
        new Setting<RunRequest>("repeat", "N", "Run the graph N times and report the best time", $"{Replayer.DefaultRepeats}",
            (run, value) => run.Repeats = value.Count()),
        .. GraphRequest.OfTraces,
    ]);

    private static readonly SettingGroup Running = new(RunSettings.Running.Title,
    [
        .. RunSettings.Running.Settings.Where(setting => setting.Name != "tile").Select(GraphRequest.Adapt)
            .Select(setting => setting.Name == "subdomains"
                ? setting with { Usual = "1 for a graph file, else as for solve" }
                : setting),
    ]);

    public static Verb Verb { get; } = new("replay", "Really run a task graph with busy tasks, and check the prediction", "file",
        [Settings, Running, TraceSettings.Group, GraphRequest.Patterns],
        ["replay graph.stg --scheduler critical-path", "replay fft --task-cost 20us --imbalance 1 --trace fft.json"], Run);

    private static int Run(Inputs inputs, Terminal terminal, CancellationToken cancellation)
    {
        var request = inputs.Read(new RunRequest { Repeats = Replayer.DefaultRepeats });
        var pace = inputs.Read(new Pace());
        var graph = GraphRequest.Load(inputs, request);

        // A message makes a task wait for its sender's whole sweep, which a graph file does not ask for.
        if (!graph.Source.IsTrace && request.Runtime is { Subdomains: null, Skew: null, Scheduler: not { RunsInActors: true } } options
            && (options.Placement == Placement.Hybrid || options.Placement == Placement.Deferred))
        {
            request.Runtime = options with { Subdomains = 1 };
        }

        return Session.Run(request, inputs, terminal, session => Replay(graph, inputs.Files[0], pace, session), cancellation);
    }

    private static void Replay(TaskGraph graph, string subject, Pace pace, Session session)
    {
        var (report, repeats) = (session.Report, session.Request.Repeats);
        session.Progress.Update("Replaying the graph");
        var result = Replayer.Run(graph, session.Runtime, pace.Scale, repeats, session.Cancellation);
        double seconds = result.Makespan * result.TimeScale, ratio = result.Makespan / result.PredictedMakespan;
        GraphRequest.Describe(graph, subject, report);
        report.Fields["makespan"] = graph.InFileUnits(result.Makespan);
        report.Fields["predicted_makespan"] = graph.InFileUnits(result.PredictedMakespan);
        report.Fields["makespan_seconds"] = seconds;
        report.Fields["time_scale"] = result.TimeScale;
        report.Fields["repeat"] = repeats;
        report.Line("Time scale", $"{Quantities.Figure(result.TimeScale)}: a mean task takes "
            + Quantities.Time(graph.Work * result.TimeScale / graph.TaskCount));
        report.Line("Predicted", graph.Show(result.PredictedMakespan));
        report.Line("Measured", graph.Show(result.Makespan)
            + (double.IsFinite(ratio) ? $", {Wording.Rounded(ratio)} times the prediction" : "")
            + $" ({Quantities.Time(seconds)} by the clock, best of {repeats})");
        if (session.Runtime.Workers > Environment.ProcessorCount)
            report.Warnings.Add($"the prediction gives each worker a core, but there are only {Environment.ProcessorCount}.");
    }

    private sealed class Pace
    {
        public double? Scale { get; set; }
    }
}
