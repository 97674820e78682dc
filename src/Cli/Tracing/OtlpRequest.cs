namespace TaskSolver.Cli.Tracing;

/// <summary>What the OTLP options ask for.</summary>
internal sealed class OtlpRequest
{
    public OtlpOptions Options { get; set; } = new();

    /// <summary>Null if it was not given, since a file and a collector have different defaults.</summary>
    public OtlpDetail? Detail { get; set; }

    public OtlpOptions ForCollector => Options with { Detail = Detail ?? OtlpDetail.Sample };

    /// <summary>What a run is to send, if anything.</summary>
    /// <remarks>A bad OTEL_ variable gives only a warning, since it may be meant for another program.</remarks>
    public OtlpPlan? PlanForRun(Terminal terminal)
    {
        try
        {
            var plan = OtlpPlan.Of(ForCollector);
            if (plan is null && Options.Endpoint is not null)
                terminal.Warn("nothing is sent to the collector, since an OTEL_ variable turns sending off.");
            return plan;
        }
        catch (InputException error) when (Options.Endpoint is null)
        {
            terminal.Warn($"nothing is sent to a collector. {error.Message}");
            return null;
        }
    }
}
