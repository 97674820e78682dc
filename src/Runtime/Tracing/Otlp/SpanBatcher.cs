using OpenTelemetry;

namespace TaskSolver.Runtime.Tracing;

/// <summary>Exports one source's spans in batches, on the thread that ends them, and counts what becomes of each.</summary>
/// <remarks>The SDK's own batch processor drops spans when its queue is full, and does not tell of failed requests.</remarks>
/// <param name="sender">Null for a file, whose faults are thrown.</param>
internal sealed class SpanBatcher(ActivitySource source, BaseExporter<Activity> exporter, OtlpSender? sender, OtlpResult result)
    : BaseExportProcessor<Activity>(exporter)
{
    // With the SDK's limit of 128 links to a span, this stays under gRPC's usual 4 MB.
    private const int BatchSpans = 512;

    private readonly List<Activity> spans = [];

    public void Flush()
    {
        Activity[] batch = [.. spans];
        spans.Clear();
        if (batch.Length == 0)
            return;
        long lost = sender?.Deliver(batch.Length, Export) ?? (Export() ? 0 : batch.Length);
        result.Exported += batch.Length - lost;
        result.Lost += lost;
        result.LossCause = sender?.Cause;

        bool Export() => exporter.Export(new Batch<Activity>(batch, batch.Length)) == ExportResult.Success;
    }

    protected override void OnExport(Activity data)
    {
        // Providers listen by name, so this one also hears any other export in the process.
        if (data.Source != source || !data.Recorded)
            return;
        result.Made++;
        spans.Add(data);
        if (spans.Count == BatchSpans)
            Flush();
    }
}
