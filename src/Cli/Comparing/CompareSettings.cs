using ListSetting = TaskSolver.Cli.Input.Setting<TaskSolver.Cli.Comparing.CompareRequest>;

namespace TaskSolver.Cli.Comparing;

/// <summary>The options of <c>compare</c>. They have the names of those of <c>solve</c>, so that one case file serves both.</summary>
internal static class CompareSettings
{
    public const string DefaultTile = "default", EvenSkew = "even";

    public static IReadOnlyList<Placement> AllExecutions { get; } =
        [Placement.Immediate, Placement.Deferred, Placement.Hybrid, Placement.Auto];

    public static SettingGroup Lists { get; } = new("Lists to cross (with none, the scheduler and the execution are varied in turn)",
    [
        new ListSetting("scheduler", "NAME,...", $"Out of {string.Join(", ", Schedulers.Names)}, FILE.dll[:TYPE], or all", "dataflow",
            (lists, value) => lists.Schedulers = NamedScheduler.Read(Items(value))) { Offers = [.. Schedulers.Names, "all"] },
        new ListSetting("execution", "NAME,...", $"Out of {string.Join(", ", AllExecutions)}, or all", "hybrid",
            (lists, value) => Place(lists, value, Items(value).SelectMany(item =>
                Is(item, "all") ? AllExecutions : [RunSettings.Executions.Read(item)])))
        { Offers = [.. AllExecutions.Select(RunSettings.Executions.NameOf), "all"] },
        new ListSetting("defer", "KIND,...[;...]", "Sets of kinds to defer, beside the executions", "none",
            (lists, value) => Place(lists, value, SetsOf(value).Select(RunSettings.Deferring)))
        { Offers = [.. TaskKinds.All.Select(kind => kind.Name)] },
        new ListSetting("tile", "CELLS,...", "The most cells in a tile", DefaultTile,
            (lists, value) => lists.Tiles = Each(value, item => Is(item, DefaultTile) ? (int?)null : item.Count())),
        new ListSetting("workers", "N,...", "Worker threads", "one for each core",
            (lists, value) => lists.Workers = Each(value, item => item.IntegerIn(1, TaskRuntime.MostWorkers))),
        new ListSetting("subdomains", "N,...", "Actors that own the tiles", "one for each worker",
            (lists, value) => lists.Subdomains = Each(value, item => item.IntegerIn(1, TaskRuntime.MostSubdomains))),
        new ListSetting("skew", "SHARE,...", "The first subdomain's share of the tiles", EvenSkew,
            (lists, value) => lists.Skews = Each(value, item => Is(item, EvenSkew) ? (double?)null : item.Number())),
    ]);

    public static SettingGroup Measuring { get; } = new("Comparison options",
    [
        new ListSetting("repeat", "N", "Rounds, each of which times every configuration once", $"{new ComparisonOptions().Rounds}",
            (lists, value) => lists.Rounds = value.IntegerIn(1, ComparisonOptions.MostRounds)),
        new Setting<RunRequest>("csv", "FILE", "Write the ranking for a spreadsheet", "none",
            (run, value) => run.Files["csv"] = value.FilePath()),
        new Setting<RunRequest>("report", "FILE", "Write an HTML page with the ranking, and the fastest and the slowest side by side",
            "none", (run, value) => run.Files["report"] = value.FilePath()),
        OfSolve("plot") with { Description = "Draw the timelines of the fastest and the slowest" },
        OfSolve("otlp") with { Description = "Send the spans of one solve with the fastest configuration to an OpenTelemetry collector" },
        OfSolve("otlp-protocol"),
        OfSolve("otlp-detail"),
        OfSolve("trace") with { Description = "Write a trace of one solve with the fastest configuration" },
        OfSolve("output") with { Description = "Write the solution of the fastest configuration" },
        .. new[] { "json", "tolerance", "max-iterations", "seed", "pin", "check", "device", "offload" }.Select(OfSolve),
    ]);

    private static Setting OfSolve(string name) =>
        new[] { RunSettings.Running, RunSettings.Solving, TraceSettings.Group }.SelectMany(group => group.Settings)
            .Single(setting => setting.Name == name);

    private static bool Is(OptionValue item, string word) => item.Text().Equals(word, StringComparison.OrdinalIgnoreCase);

    private static IReadOnlyList<OptionValue> Items(OptionValue list) =>
        list.Split(',') is [_, ..] items ? items : throw new InputException("the list is empty.");

    private static T[] Each<T>(OptionValue list, Func<OptionValue, T> read) => [.. Items(list).Select(read).Distinct()];

    // In a case file, defer = ["flux", "update"] is one set of kinds, as it is for solve. A list of lists gives several sets.
    private static IReadOnlyList<OptionValue> SetsOf(OptionValue value) =>
        value.Scalar is not null || value.Items.Any(item => item.Scalar is null) ? value.Split(';') : [value];

    // The placements of --execution and --defer are joined. Either option on the command line replaces both keys of a case file.
    private static void Place(CompareRequest lists, OptionValue value, IEnumerable<Placement> placements)
    {
        var beside = lists.PlacementOrigin?.File == value.Origin.File ? lists.Placements : [];
        lists.Placements = [.. beside.Concat(placements).DistinctBy(placement => placement.ToString())];
        lists.PlacementOrigin = value.Origin;
    }
}
