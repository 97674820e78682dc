namespace TaskSolver.Cli.Tracing;

/// <summary>Tells what became of the spans.</summary>
internal static class OtlpReport
{
    /// <param name="isPurpose">Whether lost spans fail the command. Lost metrics never do, since many collectors take none.</param>
    public static void Send(RecordedTrace trace, OtlpPlan plan, Report report, bool isPurpose, CancellationToken cancellation)
    {
        var result = OtlpSink.Send(trace, plan, cancellation);
        cancellation.ThrowIfCancellationRequested();
        Describe(report, result);
        if (Loss(result, plan) is { } loss)
            (isPurpose && result.Lost > 0 ? report.Failures : report.Warnings).Add(loss);
    }

    public static void Describe(Report report, OtlpResult result)
    {
        report.Fields["spans"] = new OrderedDictionary<string, long>
        {
            ["made"] = result.Made,
            ["exported"] = result.Exported,
            ["lost"] = result.Lost,
            ["omitted_tasks"] = result.OmittedTasks,
        };
        report.Line("Spans",
            $"{Wording.Count(result.Made)} made, {Wording.Count(result.Exported)} exported, {Wording.Count(result.Lost)} lost"
            + (result.OmittedTasks == 0 ? "" : $"; {Wording.Count(result.OmittedTasks, "task")} left out by --otlp-detail"));
    }

    /// <summary>Null if everything arrived where it was asked for.</summary>
    public static string? Loss(OtlpResult result, OtlpPlan plan)
    {
        string cause = result.LossCause is null ? "" : $" The last cause: {result.LossCause}.";
        if (result.Lost == 0)
        {
            return !result.MetricsLost ? plan.Warning
                : $"the collector at {plan.Metrics} did not accept the metrics.{cause} OTEL_METRICS_EXPORTER=none sends none.";
        }

        string advice = result.Exported > 0 ? ""
            : plan.Spans?.Address.Scheme == "https" ? " Check that it is running and speaks that protocol. Without TLS, write http://."
            : " Check that it is running and speaks that protocol.";
        return $"{Wording.Count(result.Lost)} of {Wording.Count(result.Made, "span")} were lost: the collector at {plan.Spans} "
            + $"did not accept them.{cause}{advice}";
    }
}
