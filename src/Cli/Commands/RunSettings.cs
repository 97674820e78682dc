using RunSetting = TaskSolver.Cli.Input.Setting<TaskSolver.Cli.Commands.RunRequest>;

namespace TaskSolver.Cli.Commands;

/// <summary>The options that are common to all problems.</summary>
internal static class RunSettings
{
    private static readonly Setting[] Declared = Setting.DeclaredBy(typeof(RunRequest));

    /// <summary>The names of the declared options that only a solve has.</summary>
    private static readonly string[] OfSolves = ["repeat", .. DeclaredOption.Of(typeof(SolveOptions)).Select(option => option.Name)];

    private static readonly Choices<string> Kinds = new("task kind", [.. TaskKinds.All.Select(kind => (kind.Name, kind.Name))]);

    public static Choices<Placement> Executions { get; } =
        new("execution", ("immediate", Placement.Immediate), ("deferred", Placement.Deferred), ("hybrid", Placement.Hybrid),
            ("auto", Placement.Auto));

    /// <summary>The options of everything that runs tasks.</summary>
    public static SettingGroup Running { get; } = new("Run options",
    [
        new RunSetting("scheduler", SchedulerChoice.Placeholder,
            $"What gives deferred tasks to workers: {string.Join(", ", Schedulers.Names)}, or your own from an assembly", "dataflow",
            (run, value) => run.Schedule(SchedulerChoice.Read(value), run.Seed)) { Offers = [.. Schedulers.Names] },
        new RunSetting("seed", "N", "The seed of a scheduler that makes random choices", "0",
            (run, value) => run.Schedule(run.NewScheduler, value.Integer())),
        new RunSetting("execution", $"{Executions}", "Defer no task, every task, the heavy kinds, or what measured costs suggest",
            "hybrid", ReadExecution),
        new RunSetting("defer", "KIND,...", $"Defer exactly these kinds, out of {string.Join(", ", TaskKinds.All)}", "as --execution says",
            ReadDefer) { Offers = [.. TaskKinds.All.Select(kind => kind.Name)] },
        .. Declared.Where(setting => !OfSolves.Contains(setting.Name)),
        new RunSetting("trace", "FILE", "Write every task as Chrome Trace Event JSON, for Perfetto; gzipped if named .gz", "none",
            (run, value) => run.Files["trace"] = value.FilePath()),
    ]);

    /// <summary>The options of every solve.</summary>
    public static SettingGroup Solving { get; } = new("Solve options",
    [
        .. Declared.Where(setting => OfSolves.Contains(setting.Name)),
        new RunSetting("output", "FILE.vtu", "Write the solution for ParaView, or a time series to FILE.pvd", "none", ReadOutput),
        Probes.Setting,
        DeviceSettings.Device,
        DeviceSettings.Offload,
    ]);

    /// <summary>For the commands that have none of the other options of a run.</summary>
    public static Setting Json => Declared.Single(setting => setting.Name == "json");

    /// <summary>The placement that defers a list of kinds.</summary>
    public static Placement Deferring(OptionValue list) =>
        list.Split(',') is [_, ..] kinds ? Placement.Defer(kinds.Select(Kinds.Read).Distinct()) : Placement.Immediate;

    private static void ReadExecution(RunRequest run, OptionValue value)
    {
        run.Runtime = run.Runtime with { Placement = Executions.Read(value) };
        run.ExecutionOrigin = value.Origin;
    }

    private static void ReadDefer(RunRequest run, OptionValue value)
    {
        var placement = Deferring(value);

        // A list of kinds refines hybrid, and overrides a case file, but contradicts the other two when given beside them.
        if (run.ExecutionOrigin is { } origin && origin.File == value.Origin.File && run.Runtime.Placement != Placement.Hybrid)
            throw new InputException($"a list of kinds contradicts execution '{run.Runtime.Placement}'. Give one of the two.");
        run.Runtime = run.Runtime with { Placement = placement };
    }

    private static void ReadOutput(RunRequest run, OptionValue value) =>
        run.Files["output"] = Path.GetExtension(value.Text()).ToLowerInvariant() is ".vtu" or ".pvtu" or ".pvd"
            ? value.FilePath()
            : throw new InputException(
                $"'{value.Text()}' must end in .vtu or .pvtu, the formats that are written, or in .pvd for a series.");
}
