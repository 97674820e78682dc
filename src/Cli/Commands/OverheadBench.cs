using TaskSolver.Runtime;

namespace TaskSolver.Cli;

/// <summary><c>bench overhead</c>: the smallest task that a scheduler still runs efficiently.</summary>
internal static class OverheadBench
{
    private const double Nanoseconds = 1e9;

    public static Topic Topic { get; } = new("overhead",
        "METG(50%): the smallest task that still runs at half efficiency, in a stencil graph on one subdomain unless you ask for more",
        [RunSettings.Running with { Settings = [.. RunSettings.Running.Settings.Where(setting => setting.Name != "tile")] }],
        ["bench overhead --scheduler work-stealing", "bench overhead --subdomains 2"], Run);

    private static int MostBusyWorkers => Math.Min(Environment.ProcessorCount, OverheadBenchmark.Width);

    private static int Run(Inputs inputs, Terminal terminal, CancellationToken cancellation)
    {
        var request = inputs.Read(new RunRequest());
        request.Runtime = request.Runtime with { Workers = request.Runtime.Workers ?? MostBusyWorkers };

        // Messages between actors are a cost of their own. Only tasks that cannot leave their subdomain's worker need them.
        if (request.Runtime is { Subdomains: null, Skew: null, Scheduler: not OwnerScheduler }
            && request.Runtime.Placement != Placement.Immediate)
        {
            request.Runtime = request.Runtime with { Subdomains = 1 };
        }

        return Session.Run(request, inputs, terminal, Measure, cancellation);
    }

    private static void Measure(Session session)
    {
        if (session.Runtime.Workers >= 2 * MostBusyWorkers)
        {
            throw new InputException($"{session.Runtime.Workers} workers cannot be 50% efficient: the graph is {OverheadBenchmark.Width} "
                + $"tasks wide, and there are cores for {Environment.ProcessorCount}. Use {MostBusyWorkers} or fewer.")
            { Key = "workers" };
        }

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
