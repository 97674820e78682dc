namespace TaskSolver.Cli.Commands;

/// <summary><c>simulate</c>: predicts a trace or a task graph on any number of workers.</summary>
internal static class SimulateCommand
{
    private const int MostReported = 8;

    private static readonly SettingGroup Settings = new("Simulation options",
    [
        .. SimulationRequest.Lists,
        .. GraphRequest.OfTraces,
        .. RunSettings.Running.Settings
            .Where(setting => setting.Name is "seed" or "execution" or "defer" or "subdomains" or "skew" or "trace" or "json")
            .Select(GraphRequest.Adapt)
            .Select(setting => setting.Name == "subdomains" ? setting with { Usual = "one for each worker" } : setting),
        Picture("report", ".html", $"Write the schedules, at most {MostReported}, as a page with timelines"),
        Picture("plot", ".svg", "Write the schedule's timeline as a picture"),
    ]);

    public static Verb Verb { get; } = new("simulate", "Predict a trace or a task graph (STG, WfFormat, DOT) on any number of workers",
        "file", [Settings, SimulationRequest.Machine, GraphRequest.Patterns],
        [
            "simulate run.json --workers 1,2,16,256 --scheduler dataflow,planned",
            "simulate stencil --width 256 --imbalance 1 --workers 64 --scheduler all",
            "simulate graph.dot --workers 8 --latency 2us --bandwidth 10GB/s --trace schedule.json",
        ], Run);

    private static Setting<RunRequest> Picture(string name, string extension, string description) =>
        new(name, $"FILE{extension}", description, "none", (run, value) => run.Files[name] = value.FilePath(extension));

    private static int Run(Inputs inputs, Terminal terminal, CancellationToken cancellation)
    {
        var run = inputs.Read(new RunRequest());
        var request = inputs.Read(new SimulationRequest());
        int count = request.Schedulers.Count * request.Workers.Count;
        if (count > 1 && run.Files.Keys.FirstOrDefault(key => key != "report") is { } single)
            throw new InputException("a schedule is written for one scheduler and one number of workers.") { Key = single };
        if (count > MostReported && run.Files.Count > 0)
            throw new InputException($"a page holds at most {MostReported} schedules, not {count}.") { Key = "report" };

        var report = new Report();
        var results = new List<SimulationResult>();
        ProgressLine.Show(terminal, wanted: !run.Json, progress =>
        {
            progress.Update("Reading the graph");
            var graph = GraphRequest.Load(inputs, run);
            GraphRequest.Describe(graph, inputs.Files[0], report);
            WarnOfMissingSizes(graph, request.Options, report);
            foreach (var options in Combinations(request, run))
            {
                progress.Update($"Simulating {options.Scheduler!.Name} on {Wording.Count(options.Workers!.Value, "worker")}");
                results.Add(Simulator.Run(graph, options, cancellation));
            }

            var outcome = new SimulationReport(graph, results);
            outcome.Describe(report, run.Runtime.Placement);
            if (results.Count > 1)
                report.Tables.Add(outcome.Table());
            progress.Update("Writing the schedule");
            Save(run, results, report);
        });

        return report.Conclude(run.Json, terminal, run.Files.Values);
    }

    private static IEnumerable<SimulationOptions> Combinations(SimulationRequest request, RunRequest run) =>
        request.Schedulers.SelectMany(create => request.Workers
            .Select(workers => request.Options with
            {
                Scheduler = create(run.Seed),
                Workers = workers,
                Placement = run.Runtime.Placement,
                Subdomains = run.Runtime.Subdomains,
                Skew = run.Runtime.Skew,
                Trace = run.Files.Count > 0,
            })
            .Select(options => options is { Skew: not null, Subdomains: null } && Usable(options) == 1
                ? options with { Subdomains = 2 }
                : options)
            .DistinctBy(Usable));

    private static int Usable(SimulationOptions options) => Math.Min(options.Workers!.Value, options.Scheduler!.MaxWorkers);

    private static void WarnOfMissingSizes(TaskGraph graph, SimulationOptions options, Report report)
    {
        if (options.MemoryBandwidth is not null && graph.Shapes.All(shape => shape.Tasks.All(task => task.Bytes == 0)))
            report.Warnings.Add("no task of the graph has a size, so the memory bandwidth has no effect.");
        if ((options.Network?.Bandwidth ?? options.AcceleratorLink?.Bandwidth) is not null && !graph.Shapes.Any(shape => shape.CarriesData))
            report.Warnings.Add("no edge of the graph has a size, so a link's bandwidth has no effect.");
    }

    private static void Save(RunRequest run, List<SimulationResult> results, Report report)
    {
        foreach (var (key, path) in run.Files)
        {
            if (key == "report")
                HtmlReport.Write(path, [.. results.Select(result => result.Schedule!)]);
            else if (key == "plot")
                TimelineSvg.Write(path, results[0].Schedule!);
            else
                results[0].WriteTrace(path);
            report.Add(key, path);
        }
    }
}
