using System.Text.Json;

namespace TaskSolver.Runtime.Tracing;

/// <summary>Reads the members of a trace that stand beside its events.</summary>
internal static class TraceHeader
{
    private const int LongestImageSide = 4096;

    /// <summary>An undefined element if the parent is no object, or lacks the key.</summary>
    public static JsonElement Member(this JsonElement parent, string key) =>
        parent.ValueKind == JsonValueKind.Object && parent.TryGetProperty(key, out var value) ? value : default;

    public static void VerifyFormat(Dictionary<string, JsonElement> members)
    {
        if (members.GetValueOrDefault("format") is not { ValueKind: JsonValueKind.String } format || !format.ValueEquals(TraceFormat.Name))
            throw new InputException($"it is not a TaskSolver trace, which is a JSON object with \"format\": \"{TraceFormat.Name}\".");
        int version = Whole(members.GetValueOrDefault("version"), "version", 1, int.MaxValue);
        if (version > TraceFormat.Version)
            throw new InputException(
                $"it has version {version}, and this TaskSolver reads version {TraceFormat.Version}. Use a newer one.");
    }

    public static void Read(Dictionary<string, JsonElement> members, RecordedTrace trace)
    {
        var metadata = members.GetValueOrDefault("metadata");
        trace.Workers = Whole(metadata.Member("workers"), "metadata.workers", 1, TraceFormat.MostTracks);
        trace.Subdomains = Whole(metadata.Member("subdomains"), "metadata.subdomains", 0, TraceFormat.MostTracks);
        if (metadata.Member("processes") is { ValueKind: JsonValueKind.Array } processes)
            trace.Processes = ReadProcesses(processes, trace);
        trace.Scheduler = Text(metadata.Member("scheduler"), "metadata.scheduler");
        trace.Placement = Text(metadata.Member("placement"), "metadata.placement");
        if (metadata.Member("device") is var device && IsGiven(device))
            trace.Device = Text(device, "metadata.device");
        trace.IsSimulated = metadata.Member("simulated").ValueKind == JsonValueKind.True;
        trace.IsCutShort = members.GetValueOrDefault("cut_short").ValueKind == JsonValueKind.True;
        if (metadata.Member("start_time") is { ValueKind: JsonValueKind.String } start)
        {
            trace.StartTime = start.TryGetDateTimeOffset(out var time) && time.UtcDateTime.Year is >= 1970 and < 2200
                ? time.UtcDateTime
                : throw new InputException("'metadata.start_time' must be an ISO 8601 time from 1970 to 2199.");
        }

        var images = members.Where(member => TraceFormat.IsImageKey(member.Key) && IsGiven(member.Value));
        foreach (var (key, image) in images.OrderBy(member => member.Key.Length).ThenBy(member => member.Key, StringComparer.Ordinal))
        {
            string name = IsGiven(image.Member("name")) ? Text(image.Member("name"), $"{key}.name") : TraceFormat.DefaultImageName;
            trace.Images[name] = ReadImage(image, key);
        }
    }

    private static RecordedProcess[] ReadProcesses(JsonElement list, RecordedTrace trace)
    {
        RecordedProcess[] processes = [.. list.EnumerateArray().Select(process => new RecordedProcess(
            Whole(process.Member("workers"), "metadata.processes.workers", 1, TraceFormat.MostTracks),
            Whole(process.Member("subdomains"), "metadata.processes.subdomains", 1, TraceFormat.MostTracks)))];
        return processes.Sum(process => (long)process.Workers) == trace.Workers
            && processes.Sum(process => (long)process.Subdomains) == trace.Subdomains
            ? processes
            : throw new InputException("the workers and subdomains of 'metadata.processes' must add up to those of 'metadata'.");
    }

    private static TraceImage ReadImage(JsonElement image, string place)
    {
        int columns = Whole(image.Member("columns"), $"{place}.columns", 1, LongestImageSide);
        int rows = Whole(image.Member("rows"), $"{place}.rows", 1, LongestImageSide);
        double[] edges = List("extent", 4, Real);
        if (edges is not [var left, var right, var bottom, var top] || !edges.All(double.IsFinite) || left >= right || bottom >= top)
            throw new InputException($"'{place}.extent' must hold two ascending pairs of numbers.");
        return new TraceImage(Text(image.Member("caption"), $"{place}.caption"), columns, rows, new(left, right, bottom, top),
            List("values", columns * rows, value => (float)Real(value)),
            List("subdomains", columns * rows, owner => Whole(owner, $"{place}.subdomains", 0, TraceFormat.MostTracks - 1)));

        T[] List<T>(string key, int length, Func<JsonElement, T> read) =>
            image.Member(key) is { ValueKind: JsonValueKind.Array } items && items.GetArrayLength() == length
                ? [.. items.EnumerateArray().Select(read)]
                : throw new InputException($"'{place}.{key}' must be a list of {length} numbers.");
    }

    private static bool IsGiven(JsonElement value) => value.ValueKind is not (JsonValueKind.Undefined or JsonValueKind.Null);

    private static double Real(JsonElement value) => value.ValueKind == JsonValueKind.Number ? value.GetDouble() : double.NaN;

    private static int Whole(JsonElement value, string key, int least, int most) =>
        Real(value) is var number && double.IsInteger(number) && number >= least && number <= most
            ? (int)number
            : throw new InputException($"'{key}' must be a whole number from {least} to {most}.");

    private static string Text(JsonElement value, string key)
    {
        try
        {
            return value.GetString() ?? "";
        }
        catch (InvalidOperationException error)
        {
            throw new InputException($"'{key}' must be text.", error);
        }
    }
}
