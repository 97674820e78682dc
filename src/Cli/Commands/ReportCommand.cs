using System.Globalization;

namespace TaskSolver.Cli.Commands;

/// <summary><c>report</c>: a page, a plot and findings for one trace or two.</summary>
internal static class ReportCommand
{
    private static readonly string[] PageMarks = ["<title>TaskSolver report</title>", "<script type=\"application/json\" id=\"data\">"];

    private static readonly SettingGroup Settings = new("Report options", [.. Setting.DeclaredBy(typeof(Request)), RunSettings.Json]);

    public static Verb Verb { get; } = new("report", "Explain a trace, or compare two, in one HTML page", "trace",
    [
        new Topic("trace", "A trace from --trace, or two to show on one time scale", [Settings],
            ["report run.json", "report immediate.json deferred.json --output both.html", "report run.json --plot timeline.svg"], Run),
    ])
    {
        TakesFiles = true,
        MostFiles = 2,
    };

    private static int Run(Inputs inputs, Terminal terminal, CancellationToken cancellation)
    {
        var request = inputs.Read(new Request());
        Refusals.Require(request is not { Run: not null, Plot: null }, "run", "this chooses what --plot draws, so it needs --plot.");
        OrderedDictionary<string, string> files = new() { ["output"] = request.Page ?? PageBeside(inputs.Files) };
        if (request.Plot is not null)
            files["plot"] = request.Plot;
        new CommandFiles(inputs, files) { OutputMarks = PageMarks }.Verify();

        var traces = Abandonable.Run(() => inputs.Files.Select(TraceReader.Read).ToArray(), cancellation);
        var studies = Abandonable.Run(() => Array.ConvertAll(traces, trace => new TraceStudy(trace)), cancellation);
        TimelinePanel[] panels = [.. studies.Zip(inputs.Files, (study, path) => TimelinePanel.Of(study, Choose(study, request.Run, path)))];
        var names = Names(inputs.Files);
        if (panels is [var first, var second] && first.Study.Title == second.Study.Title)
            panels = [.. panels.Zip(names, (panel, name) => panel.Named(name))];
        HtmlReport.Write(files["output"], [.. studies.Zip(names)], table: null);
        if (request.Plot is not null)
            TimelineSvg.Write(request.Plot, panels);

        var report = Describe(studies, inputs.Files, files);
        report.Warnings.AddRange(traces.SelectMany(trace => trace.Warnings));
        return report.Conclude(inputs.Read(new RunRequest()).Json, terminal, files.Values);
    }

    /// <summary>Without their folders, unless only those tell them apart.</summary>
    private static IReadOnlyList<string> Names(IReadOnlyList<string> paths) =>
        paths.Select(path => Path.GetFileName(path)).Distinct().ToArray() is var names && names.Length == paths.Count ? names : paths;

    private static string PageBeside(IReadOnlyList<string> traces) =>
        string.Join("-and-", traces.Select(OutputFiles.StemOf).Select((stem, at) => at == 0 ? stem : Path.GetFileName(stem))) + ".html";

    private static RecordedRun? Choose(TraceStudy study, string? choice, string path)
    {
        var runs = study.Trace.Runs;
        if (choice is null or "all")
            return choice is null ? study.Typical : null;
        if (int.TryParse(choice, CultureInfo.InvariantCulture, out int number))
        {
            return runs.ElementAtOrDefault(number - 1) ?? throw Refusals.Refusal(
                "run", $"there is no run {number}: '{path}' has {Wording.Count(runs.Count, "run")}, numbered from 1.");
        }

        return runs.FindAll(run => run.Name == choice) is [_, ..] named ? TraceStudy.Median(named)
            : throw new InputException(Spelling.Unknown("graph", choice, runs.Select(run => run.Name).Distinct())) { Key = "run" };
    }

    private static Report Describe(TraceStudy[] studies, IReadOnlyList<string> paths, OrderedDictionary<string, string> files)
    {
        var report = new Report();
        report.Fields["traces"] = studies.Zip(paths, (study, path) => Describe(study, path, report)).ToArray();
        if (studies is [var first, var second] && Findings.Compare(first, second) is { } comparison)
        {
            report.Fields["comparison"] = comparison;
            report.Line("Compared", comparison);
        }

        foreach (var (key, path) in files)
        {
            report.Fields[key] = path;
            report.Line(key == "plot" ? "Plot" : "Report", path);
        }

        return report;
    }

    private static OrderedDictionary<string, object> Describe(TraceStudy study, string path, Report report)
    {
        var (trace, whole, findings) = (study.Trace, study.Whole, Findings.Of(study));
        string size = $"{Wording.Count(trace.Tasks.Count, "task")} in {Wording.Count(trace.Runs.Count, "run")}";
        report.Line("Trace", $"{path}: {study.Title}; {size}");
        foreach (var (index, finding) in findings.Index())
            report.Line(index == 0 ? "Findings" : "", finding);
        return new()
        {
            ["trace"] = path,
            ["workers"] = study.Lanes.Length,
            ["runs"] = trace.Runs.Count,
            ["tasks"] = trace.Tasks.CountBy(task => trace.Kinds[task.Kind].Name).ToDictionary(),
            ["cut_short"] = trace.IsCutShort,
            ["run_seconds"] = whole.Elapsed / 1e9,
            ["between_runs_seconds"] = study.BetweenRuns / 1e9,
            ["critical_path_seconds"] = whole.CriticalPath / 1e9,
            ["work_seconds"] = whole.Split.Work,
            ["overhead_seconds"] = whole.Split.Overhead,
            ["idle_seconds"] = whole.Split.Idle,
            ["communication_seconds"] = whole.Split.Communication,
            ["findings"] = findings,
        };
    }

    private sealed class Request
    {
        [Option("Write the page here", Name = "output", Placeholder = "FILE.html", Writes = "",
            Default = "the trace's name, ending in .html")]
        public string? Page { get; set; }

        [Option("Also write the timeline as a picture for a paper", Writes = ".svg")]
        public string? Plot { get; set; }

        [Option("What the plot shows: the Nth run, a graph's median run, or the whole trace", Placeholder = "N|GRAPH|all",
            Default = "the median run of the main loop")]
        public string? Run { get; set; }
    }
}
