using GraphSetting = TaskSolver.Cli.Input.Setting<TaskSolver.Cli.Simulation.GraphRequest>;

namespace TaskSolver.Cli.Simulation;

/// <summary>The graph that <c>simulate</c> or <c>replay</c> is asked for: a file or a pattern.</summary>
internal sealed class GraphRequest
{
    private static readonly PatternOptions Defaults = new();

    private PatternOptions pattern = Defaults;
    private Origin? patternOrigin;
    private string[]? runs;
    private string[] deferred = [];
    private bool usesMedians;

    public static SettingGroup Patterns { get; } = new($"Patterns, in place of FILE: {string.Join(", ", TaskGraph.PatternNames)}",
    [
        Pattern("width", "N", "Tasks in a step", $"{Defaults.Width}", (options, value) => options with { Width = value.Count() }),
        Pattern("steps", "N", "Steps", $"{Defaults.Steps}", (options, value) => options with { Steps = value.Count() }),
        Pattern("task-cost", "TIME", "The mean time of a task, in seconds or with ns, us or ms", Quantities.Time(Defaults.TaskCost),
            (options, value) => options with { TaskCost = value.Seconds() }),
        Pattern("task-bytes", "SIZE", "The data that a task touches, and sends along each edge", "0",
            (options, value) => options with { TaskBytes = value.Bytes() }),
        Pattern("imbalance", "NUMBER", "The spread of the costs, from 0 to 2; at 2 they range from nothing to twice the mean", "0",
            (options, value) => options with { Imbalance = value.Number() }),
        Pattern("radix", "N", "Dependencies of a task in nearest and random", $"{Defaults.Radix}",
            (options, value) => options with { Radix = value.Count() }),
    ]);

    public static IReadOnlyList<Setting> OfTraces { get; } =
    [
        new GraphSetting("runs", "NAME,...", "Of a trace, only the runs with these names", "all",
            (request, value) => request.runs = NamesIn(value)),
        new GraphSetting("median-costs", null, "Give each task of a trace its median time over the runs of its graph", "off",
            (request, value) => request.usesMedians = value.Flag()),
    ];

    public static string[] NamesIn(OptionValue value) => [.. value.Split(',').Select(name => name.Text()).Distinct()];

    /// <summary>A run option as it applies to a graph, which has kinds of its own and may be random itself.</summary>
    public static Setting Adapt(Setting setting) => setting.Name switch
    {
        "defer" => new GraphSetting("defer", setting.Placeholder, "Defer exactly these kinds of the graph", setting.Default,
            (request, value) => request.deferred = NamesIn(value)),
        "seed" => setting with { Description = "The seed of a pattern, and of a scheduler that makes random choices" },
        _ => setting,
    };

    /// <summary>Reads the subject and the options that shape it, and completes the placement of <paramref name="run"/>.</summary>
    public static TaskGraph Load(Inputs inputs, RunRequest run)
    {
        var request = inputs.Read(new GraphRequest());
        string subject = inputs.Files[0];
        if (request.deferred.Length > 0 && run.Runtime.Placement != Placement.Hybrid)
            throw new InputException($"--defer contradicts execution '{run.Runtime.Placement}'. Give one of the two.");
        CommandFiles.Of(inputs, run).Verify();

        var graph = request.Open(subject, run.Seed);
        graph = request.runs is null ? graph : graph.SelectRuns(request.runs);
        graph = request.usesMedians ? graph.WithMedianCosts() : graph;
        if (request.deferred.Length == 0)
            return graph;
        if (request.deferred.Except(graph.KindNames).FirstOrDefault() is { } unknown)
            throw new InputException(Spelling.Unknown("task kind", unknown, graph.KindNames)) { Key = "defer" };
        run.Runtime = run.Runtime with { Placement = Placement.Defer(request.deferred) };
        return graph;
    }

    /// <summary>Reports what does not depend on a schedule.</summary>
    public static void Describe(TaskGraph graph, string subject, Report report)
    {
        report.Fields["format"] = graph.Source.Format;
        report.Fields["unit"] = graph.Unit();
        report.Fields["tasks"] = graph.TaskCount;
        report.Fields["work"] = graph.InFileUnits(graph.Work);
        report.Fields["critical_path"] = graph.InFileUnits(graph.CriticalPath);
        report.Warnings.AddRange(graph.Warnings);
        string runCount = graph.Source.IsTrace ? $" in {Wording.Count(graph.Runs.Count, "run")}" : "";
        string parallelism = graph.Work > 0 ? $" (parallelism {Quantities.Figure(graph.Work / graph.CriticalPath)})" : "";
        report.Line("Graph", $"{subject}: {Wording.Count(graph.TaskCount, "task")}{runCount}");
        report.Line("Work", graph.Show(graph.Work));
        report.Line("Critical path", graph.Show(graph.CriticalPath) + parallelism);
    }

    private static GraphSetting Pattern(
        string name, string placeholder, string description, string standard, Func<PatternOptions, OptionValue, PatternOptions> read) =>
        new(name, placeholder, description, standard,
            (request, value) => (request.pattern, request.patternOrigin) = (read(request.pattern, value), value.Origin));

    private TaskGraph Open(string subject, int seed)
    {
        bool isBareWord = !Path.Exists(subject) && !subject.AsSpan().ContainsAny("./\\");
        if (isBareWord || TaskGraph.PatternNames.Contains(subject))
        {
            return TaskGraph.PatternNames.Contains(subject, StringComparer.OrdinalIgnoreCase)
                ? TaskGraph.FromPattern(subject, pattern with { Seed = seed })
                : throw new InputException($"no such file, and {Spelling.Unknown("pattern", subject, TaskGraph.PatternNames)}");
        }

        return patternOrigin is null
            ? TaskGraph.Read(subject)
            : throw new InputException(patternOrigin.Annotate("this option shapes a pattern, and does not apply to a file."));
    }
}
