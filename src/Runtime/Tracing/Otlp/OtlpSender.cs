using OpenTelemetry;
using OpenTelemetry.Exporter;

namespace TaskSolver.Runtime.Tracing;

/// <summary>Exports one signal's batches one at a time, and limits the time that a failing collector can take.</summary>
internal sealed class OtlpSender : IDisposable
{
    private const string RetryVariable = "OTEL_DOTNET_EXPERIMENTAL_OTLP_RETRY";
    private const int PauseFactor = 20, PollMilliseconds = 20;

    // The standard's ten seconds are a long wait at the end of a short solve, so by default only a collector that answers gets them.
    private static readonly TimeSpan StandardLimit = TimeSpan.FromSeconds(10), UnansweredLimit = TimeSpan.FromSeconds(3);
    private static readonly Lock Variables = new();

    private readonly OtlpTarget target;
    private readonly CancellationToken giveUp;
    private readonly OtlpExporterOptions options;
    private readonly CollectorRelay relay;
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private Task<bool> latest = Task.FromResult(true);
    private TimeSpan pausedUntil;

    /// <summary>The time of the exports that have failed since the last success or pause.</summary>
    private TimeSpan wasted;

    public OtlpSender(OtlpTarget target, CancellationToken giveUp)
    {
        (this.target, this.giveUp) = (target, giveUp);
        int milliseconds = target.TimeoutMilliseconds switch
        {
            null => (int)StandardLimit.TotalMilliseconds,
            0 => int.MaxValue,
            { } given => given,
        };
        options = new OtlpExporterOptions
        {
            Endpoint = target.Address,
            Protocol = target.Protocol == OtlpProtocol.Grpc ? OtlpExportProtocol.Grpc : OtlpExportProtocol.HttpProtobuf,
            Headers = target.Headers,
            TimeoutMilliseconds = milliseconds,
        };
        relay = new CollectorRelay(options.HttpClientFactory);
        options.HttpClientFactory = () => new HttpClient(relay) { Timeout = TimeSpan.FromMilliseconds(milliseconds) };
    }

    /// <summary>Whether exports are given up without a request for now.</summary>
    public bool IsPaused => clock.Elapsed < pausedUntil || !latest.IsCompleted;

    /// <summary>Why something was lost most recently.</summary>
    public string? Cause { get; private set; }

    /// <summary>Makes one of the SDK's exporters, with its retries turned on.</summary>
    /// <remarks>
    /// An exporter's public constructor reads that setting only from a variable, which is put back so that an application's own
    /// exporters keep theirs. AddOtlpExporter would take it from an IConfiguration, but it hides the exporter in one of the SDK's
    /// processors, and those do not tell which spans were lost.
    /// </remarks>
    public T CreateExporter<T>(Func<OtlpExporterOptions, T> create)
    {
        lock (Variables)
        {
            string? before = Environment.GetEnvironmentVariable(RetryVariable);
            Environment.SetEnvironmentVariable(RetryVariable, "in_memory");
            try
            {
                return create(options);
            }
            finally
            {
                Environment.SetEnvironmentVariable(RetryVariable, before);
            }
        }
    }

    /// <summary>Sends JSON, which the SDK cannot write, as the body of an SDK request, for the sake of its headers and retries.</summary>
    /// <remarks>Call it within <see cref="Deliver"/>.</remarks>
    public bool Post(byte[] json)
    {
        relay.Current.Json = json;
        using var carrier = CreateExporter(settings => new OtlpTraceExporter(settings));
        return carrier.Export(new Batch<Activity>([], 0)) == ExportResult.Success;
    }

    /// <summary>Returns how many of the items were lost.</summary>
    /// <param name="export">Calls an exporter of <see cref="CreateExporter"/> or <see cref="Post"/>, and says if it succeeded.</param>
    public long Deliver(long items, Func<bool> export)
    {
        if (giveUp.IsCancellationRequested || IsPaused)
            return items;

        // The SDK takes no cancellation, so it runs on another thread.
        var (start, exchange) = (clock.Elapsed, relay.Current = new CollectorRelay.Exchange());
        latest = Task.Run(export, CancellationToken.None);
        while (Task.WaitAny([latest], PollMilliseconds, CancellationToken.None) < 0)
        {
            if (giveUp.IsCancellationRequested || clock.Elapsed - start > LimitOf(exchange))
                break;
        }

        bool succeeded = latest is { IsCompletedSuccessfully: true, Result: true };
        var reply = exchange.Reply;
        long lost = succeeded ? Math.Min(items, reply.Rejected) : items;
        Cause = lost > 0 ? reply.Cause ?? "an answer that is not OTLP" : Cause;
        wasted = succeeded ? TimeSpan.Zero : wasted + clock.Elapsed - start;
        if (!succeeded)
            Pause(reply.RetryAfter);
        return lost;
    }

    public void Dispose() => relay.Dispose();

    // Without a time limit, a request may take as long as it likes, but retries must still come to an end.
    private TimeSpan LimitOf(CollectorRelay.Exchange exchange) => target.TimeoutMilliseconds switch
    {
        null => exchange.IsAnswered ? StandardLimit : UnansweredLimit,
        0 => exchange.IsSending ? TimeSpan.MaxValue : StandardLimit,
        { } given => TimeSpan.FromMilliseconds(given),
    };

    // Pauses the exports once failures have taken much time. One quick refusal may pass, but thousands would hold the run up.
    private void Pause(TimeSpan asked)
    {
        relay.Abandon();
        var pause = TimeSpan.Zero;
        if (4 * wasted > (target.TimeoutMilliseconds is > 0 and var given ? TimeSpan.FromMilliseconds(given) : UnansweredLimit))
            (pause, wasted) = (PauseFactor * wasted, TimeSpan.Zero);
        pausedUntil = clock.Elapsed + TimeSpan.FromSeconds(Math.Clamp(asked.TotalSeconds, pause.TotalSeconds, int.MaxValue));
    }
}
