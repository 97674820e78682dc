namespace TaskSolver.Cli.Commands;

/// <summary><c>export</c>: converts a stored trace, or sends it to a collector.</summary>
internal static class ExportCommand
{
    // Of two endings that fit a name, the longer stands first.
    private static readonly Format[] Formats =
    [
        new("otlp", [".otlp.jsonl", ".otlp.json", ".jsonl"], null, ["{\"resourceSpans\":", "\"TaskSolver.Export\"", "\"links\":[]"]),
        new("speedscope", [".speedscope.json"], (trace, path) => trace.WriteSpeedscope(path), ["\"exporter\":\"TaskSolver\""]),
        new("paje", [".paje", ".trace"], (trace, path) => trace.WritePaje(path), ["\n0 C 0 Caller\n0 W 0 Worker\n"]),

        // Not plain .dot by default: that may be the user's graph, from which the trace was simulated.
        new("dot", [".tasks.dot", ".dot", ".gv"], (trace, path) => trace.WriteDot(path),
            ["digraph tasks {\n", "  node [shape=box, style=filled, fontname=Helvetica, fontsize=10"]),
        new("csv", [".csv"], (trace, path) => trace.WriteCsv(path),
            ["id,run,graph,kind,label,tile,level,subdomain,worker,start_ns,end_ns,duration_ns,wait_ns,critical,dependencies\n"]),
        new("chrome", [".chrome.json", ".json.gz"], (trace, path) => trace.WriteChrome(path), ["{\"format\":\"tasksolver-trace\""]),
    ];

    private static readonly Choices<Format> FormatNames = new("format", [.. Formats.Select(format => (format.Name, format))]);

    private static readonly SettingGroup Settings = new("Export options",
    [
        new Setting<Request>("format", $"{FormatNames}", "The format to write", "from the ending of --output",
            (export, value) => export.Format = FormatNames.Read(value)),
        new Setting<RunRequest>("output", "FILE", "The file to write", "the trace's name with the format's ending",
            (run, value) => run.Files["output"] = value.FilePath()),
        .. TraceSettings.Otlp,
        RunSettings.Json,
    ]);

    public static Verb Verb { get; } = new(
        "export", "Convert a trace for another viewer, or send it to an OpenTelemetry collector", "trace", [Settings],
        ["export run.json --format speedscope", "export run.json --output tasks.csv", "export run.json --otlp http://localhost:4318"], Run);

    private static int Run(Inputs inputs, Terminal terminal, CancellationToken cancellation)
    {
        var (chosen, request) = (inputs.Read(new Request()).Format, inputs.Read(new RunRequest()));
        var (otlp, source) = (inputs.Read(new OtlpRequest()), inputs.Files[0]);
        bool sends = otlp.Options.Endpoint is not null;
        bool onlySends = sends && chosen is null or { Name: "otlp" } && request.Output is null;
        var format = onlySends ? null : chosen ?? FormatOf(request.Output);
        var plan = sends ? OtlpPlan.Require(otlp.ForCollector) : format is null ? OtlpPlan.Of(otlp.ForCollector) : null;
        if (format is null && plan is null)
            throw new InputException($"export needs --format {FormatNames}, --output FILE or --otlp ENDPOINT.");
        string? output = format is null ? null : request.Output ?? OutputFiles.StemOf(source) + format.Endings[0];
        if (output is not null)
            new CommandFiles(inputs, new Dictionary<string, string> { ["output"] = output }) { OutputMarks = format!.Marks }.Verify();

        var trace = Abandonable.Run(() => StoredTrace.Read(source), cancellation);
        var report = new Report();
        report.Warnings.AddRange(trace.Warnings);
        report.Fields["trace"] = source;
        report.Fields["tasks"] = trace.Recorded.Tasks.Count;
        report.Fields["cut_short"] = trace.Recorded.IsCutShort;
        report.Line("Trace",
            $"{source}: {Wording.Count(trace.Recorded.Tasks.Count, "task")} in {Wording.Count(trace.Recorded.Runs.Count, "run")}");
        if (output is not null)
        {
            var spans = Write(trace, format!, output, otlp.Detail ?? OtlpDetail.Tasks);
            (report.Fields["format"], report.Fields["output"]) = (format!.Name, output);
            report.Line("Output", $"{output} ({format.Name})");
            if (spans is not null && plan is null)
                OtlpReport.Describe(report, spans);
        }

        if (plan is not null)
            OtlpReport.Send(trace.Recorded, plan, report, isPurpose: true, cancellation);

        return report.Conclude(request.Json, terminal, output is null ? [] : [output]);
    }

    private static Format? FormatOf(string? output) => output is null
        ? null
        : Array.Find(Formats, format => format.Endings.Any(ending => output.EndsWith(ending, StringComparison.OrdinalIgnoreCase)))
            ?? throw new InputException($"the name '{output}' does not tell the format. Give --format {FormatNames}.");

    private static OtlpResult? Write(StoredTrace trace, Format format, string path, OtlpDetail detail)
    {
        format.Write?.Invoke(trace, path);
        return format.Write is null ? trace.WriteOtlp(path, detail) : null;
    }

    /// <param name="Endings">Those of a file's name that imply it. The first is the default.</param>
    /// <param name="Write">Null for OTLP, which has options and a result.</param>
    /// <param name="Marks">See <see cref="CommandFiles.OutputMarks"/>.</param>
    private sealed record Format(string Name, string[] Endings, Action<StoredTrace, string>? Write, string[] Marks);

    private sealed class Request
    {
        public Format? Format { get; set; }
    }
}
