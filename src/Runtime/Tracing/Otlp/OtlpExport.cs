using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime;

/// <summary>Sends a runtime's spans and metrics to an OpenTelemetry collector, in the background. No fault there fails a run.</summary>
public sealed class OtlpExport : IDisposable
{
    // How long a working collector gets to take the last spans of an interrupted run.
    private const int GraceMilliseconds = 500;

    private readonly CancellationTokenSource giveUp = new();
    private readonly OtlpSink sink;
    private readonly TraceFeed feed;
    private bool hasEnded;

    /// <summary>Records every run from now on, under the caller's <see cref="Activity.Current"/> if there is one.</summary>
    /// <exception cref="InputException">No endpoint is given, or an option or variable is not valid.</exception>
    public OtlpExport(TaskRuntime runtime, OtlpOptions? options = null)
        : this(runtime, OtlpPlan.Require(options))
    {
    }

    internal OtlpExport(TaskRuntime runtime, OtlpPlan plan)
    {
        ArgumentNullException.ThrowIfNull(runtime);
        sink = new OtlpSink(plan, Activity.Current?.Context ?? default, runtime.Counts, giveUp.Token);
        feed = new TraceFeed(runtime, sink);
    }

    /// <summary>Stops recording, and waits until each span is exported or lost. It also works once the runtime is disposed.</summary>
    /// <param name="cancellation">Half a second after this, what is left counts as lost.</param>
    public OtlpResult Finish(CancellationToken cancellation = default)
    {
        if (hasEnded)
            return sink.Result;
        hasEnded = true;
        using (giveUp)
        using (sink)
        using (cancellation.Register(() => giveUp.CancelAfter(GraceMilliseconds)))
            feed.Finish();
        return sink.Result;
    }

    /// <summary>Does what <see cref="Finish"/> does.</summary>
    public void Dispose() => Finish();
}
