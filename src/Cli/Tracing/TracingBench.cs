using System.Diagnostics;

namespace TaskSolver.Cli.Tracing;

/// <summary><c>bench tracing</c>: what recording costs a task, and what a streamed trace costs a solve.</summary>
internal static class TracingBench
{
    private const int Solves = 21;
    private const int Tiles = 16, Tasks = 20_000, Runs = 40;

    private static readonly SettingGroup Settings = new("Benchmark options",
    [
        new Setting<RunRequest>("repeat", "N", "Solve N times with a trace and N times without, and compare each pair", $"{Solves}",
            (run, value) => run.Repeats = value.Count()),
    ]);

    public static Topic Topic { get; } = new("tracing", "The cost of recording a task, and of writing a trace during a Poisson solve",
        [Settings, Problem.All[0].Settings, RunSettings.Running], ["bench tracing --dim 3 --degree 4 --cells 32"], Run);

    private static int Run(Inputs inputs, Terminal terminal, CancellationToken cancellation)
    {
        var poisson = Problem.All[0].Read(inputs);
        var request = inputs.Read(new RunRequest { Repeats = Solves });
        return Session.Run(request, inputs, terminal, session =>
        {
            if (session.Runtime.Recorder.IsWanted)
                throw new InputException("this benchmark needs solves that nothing records. Leave out --trace and any OTLP endpoint.");
            session.Report.Fields["benchmark"] = "tracing";
            MeasureSolve(poisson, inputs, session);
            MeasureTask(session);
        }, cancellation);
    }

    private static void MeasureSolve(ProblemDefinition poisson, Inputs inputs, Session session)
    {
        var (request, report) = (session.Request, session.Report);
        session.Progress.Update("Setting up");
        using var problem = session.SetUp(poisson, inputs);
        problem.Describe(report);
        var pairs = new List<(TimeSpan Plain, TimeSpan Traced)>();
        string path = Path.GetTempFileName();
        try
        {
            for (int done = 0; done < request.Repeats; done++)
            {
                session.Progress.Update($"Solving without and with a trace ({done + 1}/{request.Repeats})");
                var untraced = Solve();
                using var file = new TraceFile(session.Runtime, path);
                pairs.Add((untraced, Solve()));
                file.Finish();
            }
        }
        finally
        {
            File.Delete(path);
        }

        // The machine's speed drifts by more than the cost, so each traced solve is set against the one just before it.
        var (plain, traced) = pairs.OrderBy(pair => pair.Traced / pair.Plain).ElementAt(pairs.Count / 2);
        report.Fields["solve_seconds"] = plain.TotalSeconds;
        report.Fields["traced_solve_seconds"] = traced.TotalSeconds;
        report.Fields["slowdown"] = (traced / plain) - 1;
        report.Fields["repeat"] = request.Repeats;
        report.Line("Solve", FormattableString.Invariant(
            $"{Wording.Time(plain)} plain, {Wording.Time(traced)} traced: {(traced / plain) - 1:+0.0%;-0.0%} (median of {pairs.Count})"));

        TimeSpan Solve() => problem.Solve(request.Solve, session.Cancellation).Time;
    }

    /// <summary>Empty tasks on one worker, so that nothing hides the cost.</summary>
    private static void MeasureTask(Session session)
    {
        session.Progress.Update("Running empty tasks");
        var options = new RuntimeOptions { Workers = 1, Placement = Placement.Immediate };
        using TaskRuntime plain = new(options), traced = new(options with { Trace = true });
        CompiledGraph[] graphs = [Chains(plain, session.Cancellation), Chains(traced, session.Cancellation)];
        double[] best = [double.PositiveInfinity, double.PositiveInfinity];
        for (int run = 0; run < 2 * Runs; run++)
            best[run % 2] = Math.Min(best[run % 2], Nanoseconds(() => graphs[run % 2].Run(session.Cancellation)) / Tasks);
        double writing = Nanoseconds(() =>
        {
            using var writer = new TraceWriter(Stream.Null, "");
            writer.Append(traced.Recorded());
        }) / (Runs * Tasks);

        session.Report.Fields["record_ns"] = best[1] - best[0];
        session.Report.Fields["write_ns"] = writing;
        session.Report.Line("Task", $"{Wording.Rounded(best[1] - best[0])} ns to record on its worker (best of {Runs}), "
            + $"{Wording.Rounded(writing)} ns to turn into JSON in the background");
    }

    private static double Nanoseconds(Action work)
    {
        long start = Stopwatch.GetTimestamp();
        work();
        return Stopwatch.GetElapsedTime(start).TotalNanoseconds;
    }

    private static CompiledGraph Chains(TaskRuntime runtime, CancellationToken cancellation)
    {
        var (tiles, kind, graph) = (runtime.CreateTiles(Tiles), new TaskKind("empty"), new GraphBuilder("chains"));
        var field = runtime.Allocate<byte>("links", tiles, 1);
        for (int task = 0; task < Tasks; task++)
            graph.Add(kind, tiles[task % Tiles], static _ => { }).Writes(field[task % Tiles]);
        return runtime.Compile(graph, cancellation);
    }
}
