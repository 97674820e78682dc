using System.Text.Json;
using TaskSolver.Runtime.Files;

namespace TaskSolver.Runtime.Tracing;

/// <summary>Reads what <see cref="TraceWriter"/> wrote, also if it has been laid out, sorted or filtered since, or is cut off.</summary>
internal sealed class TraceReader
{
    private const long MostBytes = 200_000_000_000;

    private readonly Dictionary<string, JsonElement> members = [];
    private readonly TraceEvent entry = new();
    private readonly TraceAssembler assembler = new();
    private Place place;
    private bool hasEvents;

    // Held back until the format and version are known, since they may stand last.
    private string? firstFault;

    private enum Place { Outside, AmongMembers, AmongEvents, Done }

    /// <summary>
    /// Every index in the result is in range. Each task lies in its run, starts after its dependencies, which are in the same run,
    /// and overlaps no other on its worker. Messages and idle stretches lie in runs, in order of their starts.
    /// </summary>
    /// <exception cref="InputException">The file cannot be read or is no sound trace.</exception>
    public static RecordedTrace Read(string path) => InputFile.Read(path, () =>
    {
        using var input = InputStream.Open(path);
        return Read(input, path);
    }, place: PlaceOf(path));

    /// <summary>For a caller within <see cref="InputFile.Read"/> that has looked at the first bytes.</summary>
    public static RecordedTrace Read(InputStream input, string path)
    {
        try
        {
            input.LimitTo(MostBytes);
            return new TraceReader().ReadAll(new JsonInput(input), path);
        }
        catch (Exception error) when (error is InputException or InvalidOperationException)
        {
            throw new InputException($"{PlaceOf(path)}: {Cause(error)}", error);
        }
    }

    private static string Cause(Exception error) => error is InputException ? error.Message : "a text is not valid Unicode.";

    private static string PlaceOf(string path) => $"cannot read the trace '{path}'";

    private RecordedTrace ReadAll(JsonInput input, string path)
    {
        try
        {
            JsonInput.Piece next = ReadPiece;
            while (place != Place.Done && input.Read(next))
                Accept(input);
        }
        catch (JsonException error)
        {
            firstFault = $"line {error.LineNumber + 1} is {InputFile.Fault(error)}.";
        }
        catch (Exception error) when (error is InputException or InvalidOperationException)
        {
            firstFault = $"line {input.Line}: {Cause(error)}";
        }

        if (firstFault is not null && place is Place.AmongMembers or Place.AmongEvents && !members.ContainsKey("format"))
            throw new InputException(firstFault);
        TraceHeader.VerifyFormat(members);
        if (firstFault is not null || (place == Place.Done && !hasEvents))
            throw new InputException(firstFault ?? "it has no list 'traceEvents'.");

        var trace = assembler.Trace;
        TraceHeader.Read(members, trace);
        if (place != Place.Done)
        {
            trace.IsCutShort = true;
            trace.Warnings.Add($"the trace '{path}' is cut off. It was read up to its last whole record, on line {input.Line}.");
        }

        assembler.Finish(path, isWhole: place == Place.Done, hasAllEvents: place != Place.AmongEvents);
        return trace;
    }

    private void Accept(JsonInput input)
    {
        try
        {
            if (place == Place.AmongEvents && firstFault is null)
                assembler.Add(entry);
        }
        catch (InputException error)
        {
            firstFault = $"line {input.Line}: {error.Message}";
        }
    }

    private bool ReadPiece(ref Utf8JsonReader reader)
    {
        if (!reader.Read())
            return false;
        switch (place, reader.TokenType)
        {
            case (Place.AmongEvents, JsonTokenType.StartObject):
                return entry.Read(ref reader);
            case (Place.Outside, JsonTokenType.StartObject) or (Place.AmongEvents, JsonTokenType.EndArray):
                place = Place.AmongMembers;
                return true;
            case (Place.AmongEvents, _):
                throw new InputException("an event must be an object.");
            case (Place.AmongMembers, JsonTokenType.PropertyName):
                return ReadMember(ref reader);
            default:
                place = Place.Done;
                return true;
        }
    }

    private bool ReadMember(ref Utf8JsonReader reader)
    {
        string key = reader.GetString()!;
        if (!reader.Read())
            return false;
        if (key == "traceEvents" && reader.TokenType == JsonTokenType.StartArray)
        {
            (place, hasEvents) = hasEvents ? throw new InputException("'traceEvents' is given twice.") : (Place.AmongEvents, true);
            return true;
        }

        if (key is not ("format" or "version" or "metadata" or "cut_short") && !TraceFormat.IsImageKey(key))
            return reader.TrySkip();
        if (!JsonElement.TryParseValue(ref reader, out var value))
            return false;
        members[key] = value.Value;
        return true;
    }
}
