namespace TaskSolver.Cli.Commands;

/// <summary><c>bench creation</c>: what a task costs that runs only once.</summary>
internal static class CreationBench
{
    private const double Nanoseconds = 1e9;

    private static readonly SettingGroup Settings = new(RunSettings.Running.Title,
        [.. RunSettings.Running.Settings.Where(setting => setting.Name is not ("tile" or "defer" or "skew" or "trace"))]);

    public static Topic Topic { get; } = new("creation",
        "The time to create a task and run it once: spawned, submitted to a stream, or listed and compiled",
        [Settings], ["bench creation", "bench creation --workers 1"],
        (inputs, terminal, cancellation) => Session.Run(inputs.Read(new RunRequest()), inputs, terminal, Measure, cancellation));

    private static void Measure(Session session)
    {
        var benchmark = new CreationBenchmark(session.Runtime, session.Cancellation);
        string stencil = $"a stencil of {CreationBenchmark.Width} x {Wording.Count(CreationBenchmark.Steps)}";
        session.Report.Fields["benchmark"] = "creation";
        Add("spawn_task_ns", "Spawned", benchmark.Spawn, $"Fibonacci's recursion for {CreationBenchmark.Depth}");
        Add("once_task_ns", "Submitted", benchmark.Submit, stencil);
        Add("compiled_task_ns", "Compiled", benchmark.Compile, stencil);

        void Add(string key, string title, Func<double> measure, string graph)
        {
            session.Progress.Update($"{title} tasks");
            double time = Nanoseconds * measure();
            session.Report.Fields[key] = time;
            session.Report.Line(title, FormattableString.Invariant($"{time:F1} ns for each task of {graph}"));
        }
    }
}
