using System.Diagnostics;
using System.Globalization;
using OpenTelemetry;

namespace TaskSolver.Runtime;

/// <summary>Writes each batch as one line of OTLP JSON, which is the OpenTelemetry file format. The SDK cannot write it.</summary>
internal sealed class OtlpJsonExporter(Stream file) : BaseExporter<Activity>
{
    private readonly JsonOutput output = new(file);

    public override ExportResult Export(in Batch<Activity> batch)
    {
        var spans = new List<Activity>();
        foreach (var span in batch)
            spans.Add(span);
        output.Raw("""{"resourceSpans":[{"resource":{"attributes":"""u8)
            .List(ParentProvider.GetResource().Attributes, attribute => WriteAttribute(attribute.Key, attribute.Value))
            .Raw("""},"scopeSpans":[{"scope":{"name":"""u8).Text(spans[0].Source.Name)
            .Raw(""","version":"""u8).Text(spans[0].Source.Version ?? "")
            .Raw("""},"spans":"""u8).List(spans, WriteSpan).Raw("}]}]}\n"u8).Flush();
        return ExportResult.Success;
    }

    private JsonOutput WriteSpan(Activity span)
    {
        OpenWith(span.Context);
        if (span.ParentSpanId != default)
            output.Raw(""","parentSpanId":"""u8).Text(span.ParentSpanId.ToHexString());
        output.Raw(""","name":"""u8).Text(span.DisplayName).Raw(""","kind":1,"startTimeUnixNano":"""u8);
        WriteTime(span.StartTimeUtc).Raw(""","endTimeUnixNano":"""u8);
        WriteTime(span.StartTimeUtc + span.Duration)
            .Raw(""","attributes":"""u8).List(span.TagObjects, tag => WriteAttribute(tag.Key, tag.Value))
            .Raw(""","links":"""u8).List(span.Links, link => OpenWith(link.Context).Raw("}"u8));
        if (span.Status == ActivityStatusCode.Error)
            output.Raw(""","status":{"code":2,"message":"""u8).Text(span.StatusDescription ?? "").Raw("}"u8);
        return output.Raw("}"u8);
    }

    private JsonOutput OpenWith(ActivityContext context) =>
        output.Raw("""{"traceId":"""u8).Text(context.TraceId.ToHexString()).Raw(""","spanId":"""u8).Text(context.SpanId.ToHexString());

    private JsonOutput WriteTime(DateTime time) => WriteWhole((time - DateTime.UnixEpoch).Ticks * TimeSpan.NanosecondsPerTick);

    // Protocol Buffers' JSON has 64-bit integers, and reals that are not finite, as text.
    private JsonOutput WriteWhole(long number) => output.Raw("\""u8).Number(number).Raw("\""u8);

    private JsonOutput WriteAttribute(string key, object? value)
    {
        output.Raw("""{"key":"""u8).Text(key).Raw(""","value":{"""u8);
        if (value is int or long)
        {
            output.Raw("\"intValue\":"u8);
            return WriteWhole(Convert.ToInt64(value, CultureInfo.InvariantCulture)).Raw("}}"u8);
        }

        return (value switch
        {
            bool flag => output.Raw("\"boolValue\":"u8).Flag(flag),
            double real when double.IsFinite(real) => output.Raw("\"doubleValue\":"u8).Real(real),
            double real => output.Raw("\"doubleValue\":"u8).Text(real.ToString(CultureInfo.InvariantCulture)),
            _ => output.Raw("\"stringValue\":"u8).Text(Convert.ToString(value, CultureInfo.InvariantCulture) ?? ""),
        }).Raw("}}"u8);
    }
}
