namespace TaskSolver.Cli.Cluster;

/// <summary><c>bench link</c>: what a message between two processes costs.</summary>
internal static class LinkBench
{
    private const int DefaultBytes = 1 << 20, LeastBytes = 1 << 10, MostBytes = 1 << 28;

    private static readonly TimeSpan Time = TimeSpan.FromSeconds(0.5);

    public static Topic Topic { get; } = new("link", "The latency and the bandwidth between the first process and the last",
    [
        new SettingGroup("Link options",
        [
            new Setting<Request>("bytes", "N", "The size of the messages that measure the bandwidth", $"{DefaultBytes}", ReadBytes),
            ClusterSettings.Group.Settings[0] with { Description = "Processes in the cluster", Usual = "2" },
            .. ClusterSettings.Group.Settings.Skip(1),
            RunSettings.Running.Settings.Single(setting => setting.Name == "json"),
        ]),
    ], ["bench link"], Run);

    private static void ReadBytes(Request request, OptionValue value) => request.Bytes = value.Integer() is >= LeastBytes and <= MostBytes
        ? value.Integer()
        : throw new InputException($"must be from {LeastBytes} to {MostBytes}, not {value.Text()}.");

    private static int Run(Inputs inputs, Terminal terminal, CancellationToken cancellation)
    {
        int bytes = inputs.Read(new Request()).Bytes;
        bool json = inputs.Read(new RunRequest()).Json;
        var options = ClusterSession.Plan(inputs, defaultProcesses: 2)
            ?? throw new InputException("a link needs at least two processes.") { Key = "processes" };
        return ClusterSession.Run(options, inputs, terminal, cluster =>
            cluster.Node.Attempt(recovers: false, link => LinkBenchmark.Run(link, bytes, Time, cancellation)) is { } result
                ? Describe(result, bytes, options.Processes).Conclude(json, terminal)
                : ExitStatus.Done, cancellation);
    }

    private static Report Describe(LinkBenchmark result, int bytes, int processes)
    {
        var report = new Report();
        report.Fields["benchmark"] = "link";
        report.Fields["processes"] = processes;
        report.Fields["bytes"] = bytes;
        report.Fields["latency_seconds"] = result.Latency;
        report.Fields["bytes_per_second"] = result.Bandwidth;
        report.Line("Latency", $"{Wording.Rounded(1e6 * result.Latency)} microseconds, one way");
        report.Line("Bandwidth", $"{Wording.Bytes((long)result.Bandwidth)}/s, in messages of {Wording.Bytes(bytes)}");
        return report;
    }

    private sealed class Request
    {
        public int Bytes { get; set; } = DefaultBytes;
    }
}
