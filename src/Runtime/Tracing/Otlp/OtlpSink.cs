using System.Diagnostics.Metrics;
using System.Net;
using OpenTelemetry;
using OpenTelemetry.Exporter;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;
using TaskSolver.Runtime.Files;

namespace TaskSolver.Runtime.Tracing;

/// <summary>Puts a trace through the OpenTelemetry SDK, with providers of its own.</summary>
internal sealed class OtlpSink : ITraceSink, IDisposable
{
    // Not Telemetry.SourceName: listening to that would make every run build its spans on the caller's thread as well.
    private const string ScopeName = "TaskSolver.Export";

    private readonly ActivitySource source = new(ScopeName, Telemetry.Source.Version);
    private readonly Meter meter = new(ScopeName, Telemetry.Source.Version);
    private readonly List<IDisposable> providers = [];
    private readonly OtlpSender? spanSender, metricsSender;
    private readonly RuntimeCounts? counts;
    private readonly LiveMetrics? live;
    private readonly TimeSpan metricsInterval;

    // These are separate fields, since a tuple of them would load the SDK as soon as this type is loaded.
    private SpanTree? tree;
    private SpanBatcher? batcher;
    private TraceMetrics? metrics;
    private Func<bool>? sendMetrics;
    private long metricsSent = Stopwatch.GetTimestamp();

    /// <param name="counts">Those of the runtime, unless the trace is a stored one.</param>
    public OtlpSink(OtlpPlan plan, ActivityContext parent, RuntimeCounts? counts, CancellationToken giveUp)
    {
        if (plan.Spans is { } target)
        {
            spanSender = new OtlpSender(target, giveUp);
            StartSpans(
                target.Protocol == OtlpProtocol.HttpJson
                    ? new OtlpJsonExporter<Activity>(OtlpJson.WriteSpans, spanSender.Post)
                    : spanSender.CreateExporter(options => new OtlpTraceExporter(options)),
                parent, plan.Detail, null);
        }

        if (plan.Metrics is null)
            return;
        StartMetrics(plan, metricsSender = new OtlpSender(plan.Metrics, giveUp));
        (this.counts, metricsInterval) = (counts, plan.MetricsInterval);
        if (counts?.Read() is { } before)
            counts.Attach(live = new LiveMetrics(meter, () => counts.Read().Since(before), countsSteals: false));
    }

    private OtlpSink(Stream file, OtlpDetail detail)
    {
        StartSpans(new OtlpJsonExporter<Activity>(OtlpJson.WriteSpans, Write), default, detail, new AlwaysOnSampler());

        bool Write(byte[] line)
        {
            file.Write(line);
            return true;
        }
    }

    public OtlpResult Result { get; } = new();

    public static OtlpResult Send(RecordedTrace trace, OtlpPlan plan, CancellationToken cancellation) =>
        new OtlpSink(plan, Activity.Current?.Context ?? default, counts: null, cancellation).Take(trace);

    public static OtlpResult Write(RecordedTrace trace, string path, OtlpDetail detail)
    {
        OtlpResult? result = null;
        AtomicFile.Write(path, file =>
        {
            result = new OtlpSink(file, detail).Take(trace);
            if (result.Made == 0 && trace.Runs.Count > 0)
                throw new InputException("no spans can be made while OTEL_SDK_DISABLED is true.");
        });
        return result!;
    }

    public void Append(RecordedTrace part)
    {
        tree?.Append(part);
        batcher?.Flush();
        metrics?.Append(part);

        // A feed brings a part every few seconds, even in the middle of a run.
        if (live is null || Stopwatch.GetElapsedTime(metricsSent) < metricsInterval)
            return;
        sendMetrics?.Invoke();
        metricsSent = Stopwatch.GetTimestamp();
    }

    public void Finish()
    {
        tree?.Finish();
        batcher?.Flush();
        Result.MetricsLost = sendMetrics?.Invoke() == false;
        Result.LossCause ??= Result.MetricsLost ? metricsSender?.Cause : null;
    }

    public void Dispose()
    {
        counts?.Detach(live!);
        providers.ForEach(provider => provider.Dispose());
        spanSender?.Dispose();
        metricsSender?.Dispose();
        source.Dispose();
        meter.Dispose();
    }

    // The variables come last, so that OTEL_SERVICE_NAME and OTEL_RESOURCE_ATTRIBUTES win.
    private static ResourceBuilder Resource() => ResourceBuilder.CreateEmpty()
        .AddService("tasksolver", serviceVersion: Telemetry.Source.Version, autoGenerateServiceInstanceId: true)
        .AddAttributes([new("host.name", Dns.GetHostName())])
        .AddTelemetrySdk()
        .AddEnvironmentVariableDetector();

    private OtlpResult Take(RecordedTrace trace)
    {
        var current = Activity.Current;
        try
        {
            Append(trace);
            Finish();
            return Result;
        }
        finally
        {
            Activity.Current = current;
            Dispose();
        }
    }

    /// <param name="sampler">Null for the one that the variables name.</param>
    private void StartSpans(BaseExporter<Activity> exporter, ActivityContext parent, OtlpDetail detail, Sampler? sampler)
    {
        batcher = new SpanBatcher(source, exporter, spanSender, Result);
        var builder = Sdk.CreateTracerProviderBuilder().SetResourceBuilder(Resource()).AddSource(ScopeName).AddProcessor(batcher);
        providers.Add((sampler is null ? builder : builder.SetSampler(sampler)).Build());
        tree = new SpanTree(source, parent, detail, Result);
    }

    private void StartMetrics(OtlpPlan plan, OtlpSender sender)
    {
        var reader = new ManualReader(plan.Metrics!.Protocol == OtlpProtocol.HttpJson
            ? new OtlpJsonExporter<Metric>(OtlpJson.WriteMetrics, sender.Post)
            : sender.CreateExporter(options => new OtlpMetricExporter(options)));
        providers.Add(Sdk.CreateMeterProviderBuilder().SetResourceBuilder(Resource()).AddMeter(ScopeName)
            .AddView(instrument => instrument.Meter == meter ? null : MetricStreamConfiguration.Drop)
            .AddReader(reader)
            .Build());
        metrics = new TraceMetrics(meter);

        // A collector that is down is waited for only once. One that refuses metrics may well take spans.
        var sameCollector = plan.Spans?.Address.Authority == plan.Metrics.Address.Authority ? spanSender : null;
        sendMetrics = () => sameCollector is not { IsPaused: true } && sender.Deliver(items: 1, () => reader.Collect()) == 0;
    }

    /// <summary>The SDK's reader would send once more when it is disposed, and wait for a collector that is down.</summary>
    private sealed class ManualReader(BaseExporter<Metric> exporter) : BaseExportingMetricReader(exporter)
    {
        protected override bool OnShutdown(int timeoutMilliseconds) => exporter.Shutdown(timeoutMilliseconds);
    }
}
