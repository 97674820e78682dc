namespace TaskSolver.Cli.Commands;

/// <summary>The options that turn a run's records into a report, a plot or spans.</summary>
internal static class TraceSettings
{
    private static readonly Choices<OtlpProtocol> Protocols = new("protocol", ("http", OtlpProtocol.Http), ("grpc", OtlpProtocol.Grpc));

    private static readonly Choices<OtlpDetail> Details =
        new("detail", ("sample", OtlpDetail.Sample), ("runs", OtlpDetail.Runs), ("tasks", OtlpDetail.Tasks));

    public static IReadOnlyList<Setting> Otlp { get; } =
    [
        new Setting<OtlpRequest>("otlp", "ENDPOINT", "Send spans and metrics to an OpenTelemetry collector",
            "OTEL_EXPORTER_OTLP_ENDPOINT, if set", ReadEndpoint),
        new Setting<OtlpRequest>("otlp-protocol", $"{Protocols}", "How to send them",
            "OTEL_EXPORTER_OTLP_PROTOCOL, else grpc on port 4317, else http",
            (otlp, value) => otlp.Options = otlp.Options with { Protocol = Protocols.Read(value) }),
        new Setting<OtlpRequest>("otlp-detail", $"{Details}",
            "Make spans for the first 20,000 tasks of each graph, for no task, or for all",
            "sample, but tasks for a file", (otlp, value) => otlp.Detail = Details.Read(value)),
    ];

    /// <summary>For any command that runs a <see cref="Session"/>.</summary>
    public static SettingGroup Group { get; } = new("Report and telemetry options",
    [
        new Setting<RunRequest>("report", "FILE", "Write an HTML page that shows where the time went", "none",
            (run, value) => run.Files["report"] = value.FilePath()),
        new Setting<RunRequest>("plot", "FILE.svg", "Draw the timeline", "none",
            (run, value) => run.Files["plot"] = value.FilePath(".svg")),
        .. Otlp,
    ]);

    private static void ReadEndpoint(OtlpRequest otlp, OptionValue value)
    {
        OtlpPlan.ParseEndpoint(value.Text());
        otlp.Options = otlp.Options with { Endpoint = value.Text() };
    }
}
