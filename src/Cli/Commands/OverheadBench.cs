namespace TaskSolver.Cli.Commands;

/// <summary><c>bench overhead</c>: the smallest task that a scheduler still runs efficiently.</summary>
internal static class OverheadBench
{
    private const double Nanoseconds = 1e9;

    private static readonly SettingGroup Settings = new(RunSettings.Running.Title,
    [
        .. RunSettings.Running.Settings.Where(setting => setting.Name is not ("tile" or "defer")).Select(setting => setting.Name switch
        {
            "workers" => setting with { Usual = $"one for each core, up to {OverheadBenchmark.Width}" },
            "subdomains" => setting with { Usual = "1, or one for each worker if tasks cannot leave theirs" },
            _ => setting,
        }),
    ]);

    public static Topic Topic { get; } = new("overhead",
        "METG(50%): the smallest task that still runs at half efficiency, in a stencil graph on one subdomain unless you ask for more",
        [Settings], ["bench overhead --scheduler work-stealing", "bench overhead --subdomains 2"], Run);

    private static int MostBusy => Math.Min(Environment.ProcessorCount, OverheadBenchmark.Width);

    private static int Run(Inputs inputs, Terminal terminal, CancellationToken cancellation)
    {
        var request = inputs.Read(new RunRequest());

        // Messages between actors are a cost of their own. Only tasks that cannot leave their subdomain need them.
        if (request.Runtime is { Subdomains: null, Skew: null } && !StaysInSubdomains(request.Runtime))
            request.Runtime = request.Runtime with { Subdomains = 1 };
        request.Runtime = request.Runtime with { Workers = request.Runtime.Workers ?? MostBusy };
        return Session.Run(request, inputs, terminal, Measure, cancellation);
    }

    private static bool StaysInSubdomains(RuntimeOptions options) =>
        options.Scheduler is { RunsInActors: true } || options.Placement == Placement.Immediate;

    // With workers that cannot all be busy, no task length is efficient, and the search for one would take minutes.
    private static void VerifyWorkers(TaskRuntime runtime)
    {
        var (busy, cause) = StaysInSubdomains(runtime.Options) && runtime.Subdomains < MostBusy
            ? (runtime.Subdomains, "one for each subdomain")
            : (MostBusy, MostBusy < OverheadBenchmark.Width ? "one for each core" : "the graph's width");
        if (runtime.Workers >= 2 * busy)
        {
            throw new InputException($"{runtime.Workers} workers cannot be 50% efficient: only {busy} can work at a time ({cause}).")
            {
                Key = "workers",
            };
        }
    }

    private static void Measure(Session session)
    {
        VerifyWorkers(session.Runtime);
        var report = session.Report;
        session.Progress.Update("Running empty tasks");
        var points = OverheadBenchmark.Run(session.Runtime,
            point => session.Progress.Update($"Tasks of {Text(point.Granularity)}: {100 * point.Efficiency:F0}% efficient"),
                session.Cancellation);
        double empty = points[0].Granularity / session.Runtime.Workers;
        report.Fields["benchmark"] = "overhead";
        report.Fields["empty_task_ns"] = Nanoseconds * empty;
        report.Fields["granularity_ns"] = points.Select(point => Nanoseconds * point.Granularity).ToArray();
        report.Fields["efficiency"] = points.Select(point => point.Efficiency).ToArray();
        report.Line("Graph", $"stencil of {OverheadBenchmark.Width} x {Wording.Count(OverheadBenchmark.Steps)} tasks");
        report.Line("Empty", $"a task every {Text(empty)}");
        if (OverheadBenchmark.Metg(points) is not { } metg)
        {
            report.Failures.Add($"the efficiency never reached 50%, even with tasks of {Text(points[^1].Granularity)}. The graph is "
                + $"{OverheadBenchmark.Width} tasks wide, and each worker needs a core of its own.");
            return;
        }

        report.Fields["metg_ns"] = Nanoseconds * metg;
        report.Line("METG(50%)", Text(metg));
    }

    private static string Text(double seconds) => $"{Wording.Count((long)Math.Round(Nanoseconds * seconds))} ns";
}
