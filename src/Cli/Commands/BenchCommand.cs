namespace TaskSolver.Cli.Commands;

/// <summary><c>bench</c>: measurements of the kernels and the runtime.</summary>
internal static class BenchCommand
{
    public static Verb Verb { get; } = new("bench", "Measure the speed of a part of the solvers", "benchmark",
    [
        .. Problem.All.Select(problem => problem.Defaults).Where(problem => problem.NewBenchmark() is not null).Select(TopicOf),
        DeviceBench.Topic,
        OverheadBench.Topic,
        CreationBench.Topic,
        RooflineBench.Topic,
        TracingBench.Topic,
        LinkBench.Topic,
    ]);

    /// <summary>The option for the number of measurements.</summary>
    public static Setting Repeat(int usual, string action = "Measure") => new Setting<RunRequest>(
        "repeat", "N", $"{action} N times and report the best time", $"{usual}", (run, value) => run.Repeats = value.Count());

    private static Topic TopicOf(ProblemDefinition problem)
    {
        var defaults = problem.NewBenchmark()!;
        Setting[] devices = defaults.RunsAnywhere ? [DeviceSettings.Device, DeviceSettings.Offload] : [];
        SettingGroup[] cluster = defaults.RunsAnywhere ? [ClusterSettings.Group] : [];
        var own = new SettingGroup("Operator options", [.. Setting.DeclaredBy(defaults.GetType()), Repeat(defaults.Repeats), .. devices]);
        return new Topic(defaults.Name, defaults.Summary, [own, RunSettings.Running, .. cluster],
            [.. defaults.Examples.Select(options => $"bench {defaults.Name} {options}")], (inputs, terminal, cancellation) =>
            {
                var benchmark = inputs.Read(problem.NewBenchmark()!);
                benchmark.Complete(inputs);
                return Session.Run(inputs.Read(new RunRequest { Repeats = benchmark.Repeats }), inputs, terminal, session =>
                {
                    session.Report.Fields["benchmark"] = benchmark.Name;
                    session.Progress.Update("Applying the operator");
                    benchmark.Run(session.Context, session.Request.Repeats, session.Report);
                }, cancellation);
            });
    }
}
