using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;

namespace TaskSolver.Runtime.Tracing;

/// <summary>Writes an export request as one line of OTLP JSON, which is also the OpenTelemetry file format. The SDK cannot.</summary>
internal sealed class OtlpJson(JsonOutput output)
{
    public static void WriteSpans(OtlpJson json, Resource resource, List<Activity> spans) =>
        json.Open("Spans", resource, spans[0].Source.Name, spans[0].Source.Version).List(spans, json.WriteSpan).Raw("}]}]}\n"u8).Flush();

    public static void WriteMetrics(OtlpJson json, Resource resource, List<Metric> metrics) =>
        json.Open("Metrics", resource, metrics[0].MeterName, metrics[0].MeterVersion).List(metrics, json.WriteMetric)
            .Raw("}]}]}\n"u8).Flush();

    private JsonOutput Open(string signal, Resource resource, string scope, string? version) =>
        output.Raw("{"u8).Text($"resource{signal}").Raw(""":[{"resource":{"attributes":"""u8)
            .List(resource.Attributes, attribute => WriteAttribute(attribute.Key, attribute.Value))
            .Raw("},"u8).Text($"scope{signal}").Raw(""":[{"scope":{"name":"""u8).Text(scope).Raw(""","version":"""u8).Text(version ?? "")
            .Raw("},"u8).Text(signal.ToLowerInvariant()).Raw(":"u8);

    /// <summary>Of the types that the runtime has: gauges of whole numbers, and cumulative counters and histograms.</summary>
    private JsonOutput WriteMetric(Metric metric)
    {
        var points = new List<MetricPoint>();
        foreach (var point in metric.GetMetricPoints())
            points.Add(point);
        return output.Raw("""{"name":"""u8).Text(metric.Name).Raw(""","description":"""u8).Text(metric.Description)
            .Raw(""","unit":"""u8).Text(metric.Unit)
            .Raw(metric.MetricType switch
            {
                MetricType.LongGauge => ""","gauge":{"""u8,
                MetricType.Histogram => ""","histogram":{"aggregationTemporality":2,"""u8,
                _ => ""","sum":{"isMonotonic":true,"aggregationTemporality":2,"""u8,
            })
            .Raw("\"dataPoints\":"u8).List(points, point => WritePoint(metric.MetricType, point)).Raw("}}"u8);
    }

    private JsonOutput WritePoint(MetricType type, MetricPoint point)
    {
        var tags = new List<KeyValuePair<string, object?>>();
        foreach (var tag in point.Tags)
            tags.Add(tag);
        output.Raw("""{"attributes":"""u8).List(tags, tag => WriteAttribute(tag.Key, tag.Value)).Raw(""","startTimeUnixNano":"""u8);
        WriteTime(point.StartTime.UtcDateTime).Raw(""","timeUnixNano":"""u8);
        WriteTime(point.EndTime.UtcDateTime);
        if (type == MetricType.DoubleSum)
            return output.Raw(""","asDouble":"""u8).Real(point.GetSumDouble()).Raw("}"u8);
        if (type is MetricType.LongSum or MetricType.LongGauge)
        {
            output.Raw(""","asInt":"""u8);
            return WriteWhole(type == MetricType.LongSum ? point.GetSumLong() : point.GetGaugeLastValueLong()).Raw("}"u8);
        }

        var buckets = new List<HistogramBucket>();
        foreach (var bucket in point.GetHistogramBuckets())
            buckets.Add(bucket);
        output.Raw(""","sum":"""u8).Real(point.GetHistogramSum())
            .Raw(""","explicitBounds":"""u8).List(buckets.SkipLast(1), bucket => output.Real(bucket.ExplicitBound))
            .Raw(""","bucketCounts":"""u8).List(buckets, bucket => WriteWhole(bucket.BucketCount)).Raw(""","count":"""u8);
        return WriteWhole(point.GetHistogramCount()).Raw("}"u8);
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
