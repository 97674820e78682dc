using OpenTelemetry;
using OpenTelemetry.Resources;

namespace TaskSolver.Runtime.Tracing;

/// <summary>Turns each batch into one line of OTLP JSON, for a file or a request.</summary>
/// <param name="deliver">Takes the line, and says whether it arrived.</param>
internal sealed class OtlpJsonExporter<T>(Action<OtlpJson, Resource, List<T>> write, Func<byte[], bool> deliver) : BaseExporter<T>
    where T : class
{
    public override ExportResult Export(in Batch<T> batch)
    {
        var items = new List<T>();
        foreach (var item in batch)
            items.Add(item);
        if (items.Count == 0)
            return ExportResult.Success;
        using var line = new MemoryStream();
        write(new OtlpJson(new JsonOutput(line)), ParentProvider.GetResource(), items);
        return deliver(line.ToArray()) ? ExportResult.Success : ExportResult.Failure;
    }
}
