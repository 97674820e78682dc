using System.Text;
using System.Text.Json;

namespace TaskSolver.Runtime.Tracing;

/// <summary>The keys of one event, which may come in any order. One instance serves all events of a file.</summary>
internal sealed class TraceEvent
{
    private const int LongestSharedText = 128;

    private readonly HashSet<string>.AlternateLookup<ReadOnlySpan<char>> texts =
        new HashSet<string>(StringComparer.Ordinal).GetAlternateLookup<ReadOnlySpan<char>>();

    private Keys keys;

    public ref readonly Keys Values => ref keys;

    public List<long> Dependencies { get; } = [];

    /// <summary>The arguments that the format does not name. A sample has its value there, under the name of its series.</summary>
    public Dictionary<string, double> Others { get; } = [];

    /// <summary>Reads from an event's opening brace to its closing one. Returns false if the reader runs dry.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Read(ref Utf8JsonReader reader)
    {
        keys = default;
        Dependencies.Clear();
        Others.Clear();
        for (int depth = 1; depth > 0;)
        {
            if (!reader.Read())
                return false;
            if (reader.TokenType == JsonTokenType.EndObject)
            {
                depth--;
                continue;
            }

            var key = reader.ValueIsEscaped ? Encoding.UTF8.GetBytes(reader.GetString()!) : reader.ValueSpan;
            if (!reader.Read())
                return false;
            if (depth == 1 && reader.TokenType == JsonTokenType.StartObject && key.SequenceEqual("args"u8))
                depth++;
            else if (depth == 2 && reader.TokenType == JsonTokenType.StartArray && key.SequenceEqual("dependencies"u8))
                ReadDependencies(ref reader);
            else if (reader.TokenType is JsonTokenType.StartObject or JsonTokenType.StartArray && !reader.TrySkip())
                return false;
            else if (depth == 1)
                ReadOwn(key, ref reader);
            else
                ReadArgument(key, ref reader);
        }

        return true;
    }

    /// <summary>Reads a whole number. Anything else gives a value that is out of range for every key.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static long Whole(ref Utf8JsonReader reader) =>
        reader.TokenType != JsonTokenType.Number ? long.MinValue
        : reader.TryGetInt64(out long whole) ? whole
        : reader.TryGetDouble(out double real) && double.IsInteger(real) ? (long)real
        : long.MinValue;

    /// <summary>Reads microseconds. Up to a day, a double holds their nanoseconds exactly; later times are read as decimals.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static long Nanoseconds(ref Utf8JsonReader reader) =>
        reader.TokenType != JsonTokenType.Number || !reader.TryGetDouble(out double time) || time is < 0 or > 2e15 ? long.MinValue
        : time < 1e11 || !reader.TryGetDecimal(out decimal exact) ? (long)Math.Round(time * 1000)
        : (long)Math.Round(exact * 1000);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ReadDependencies(ref Utf8JsonReader reader)
    {
        while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
        {
            Dependencies.Add(reader.TokenType == JsonTokenType.Number
                ? Whole(ref reader)
                : throw new InputException("'dependencies' must be a list of ids."));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ReadOwn(ReadOnlySpan<byte> key, ref Utf8JsonReader reader)
    {
        if (key.SequenceEqual("ph"u8))
            keys.Phase = Text(ref reader);
        else if (key.SequenceEqual("cat"u8))
            keys.Category = Text(ref reader);
        else if (key.SequenceEqual("name"u8))
            keys.Name = Text(ref reader);
        else if (key.SequenceEqual("tid"u8))
            keys.Track = Whole(ref reader);
        else if (key.SequenceEqual("ts"u8))
            keys.Time = Nanoseconds(ref reader);
        else if (key.SequenceEqual("dur"u8))
            keys.Duration = Nanoseconds(ref reader);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ReadArgument(ReadOnlySpan<byte> key, ref Utf8JsonReader reader)
    {
        Span<char> name = stackalloc char[16];
        Ascii.ToUtf16(key, name, out int length);
        _ = name[..(length == key.Length ? length : 0)] switch
        {
            "id" => Set(out keys.Id, Whole(ref reader)),
            "tile" => Set(out keys.Tile, Whole(ref reader)),
            "level" => Set(out keys.Level, Whole(ref reader)),
            "subdomain" => Set(out keys.Subdomain, Whole(ref reader)),
            "bytes" => Set(out keys.Bytes, Whole(ref reader)),
            "first_id" => Set(out keys.FirstId, Whole(ref reader)),
            "tasks" => Set(out keys.Tasks, Whole(ref reader)),
            "steals" => Set(out keys.Steals, Whole(ref reader)),
            "sender" => Set(out keys.Sender, Whole(ref reader)),
            "receiver" => Set(out keys.Receiver, Whole(ref reader)),
            "iteration" => Set(out keys.Iteration, Whole(ref reader)),
            "priority" => Set(out keys.Priority, Whole(ref reader)),
            "delay_ns" => Set(out keys.Delay, Whole(ref reader)),
            "no_tile" => Set(out keys.HasNoTile, reader.TokenType == JsonTokenType.True),
            "newest_first" => Set(out keys.IsNewestFirst, reader.TokenType == JsonTokenType.True),
            "heavy" => Set(out keys.IsHeavy, reader.TokenType == JsonTokenType.True),
            "name" => Set(out keys.KindName, Text(ref reader)),
            "label" => Set(out keys.Label, Text(ref reader)),
            "outcome" => Set(out keys.Outcome, Text(ref reader)),
            "error" => Set(out keys.Error, Text(ref reader)),
            "error_type" => Set(out keys.ErrorType, Text(ref reader)),
            _ => keys.Phase is null or "i" && KeepOther(key, ref reader),
        };

        static bool Set<T>(out T target, T value)
        {
            target = value;
            return true;
        }
    }

    private bool KeepOther(ReadOnlySpan<byte> key, ref Utf8JsonReader reader) => Others.TryAdd(
        Encoding.UTF8.GetString(key), reader.TokenType == JsonTokenType.Number ? reader.GetDouble() : double.NaN);

    /// <summary>Most texts recur, and are made only once.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private string? Text(ref Utf8JsonReader reader)
    {
        if (reader.TokenType != JsonTokenType.String)
            return null;
        if (reader.ValueSpan.Length > LongestSharedText)
            return reader.GetString();
        Span<char> letters = stackalloc char[LongestSharedText];
        int length = reader.CopyString(letters);
        if (!texts.TryGetValue(letters[..length], out string? text))
            texts.Set.Add(text = new string(letters[..length]));
        return text;
    }

    public struct Keys
    {
        public string? Phase, Category, Name, KindName, Label, Outcome, Error, ErrorType;
        public long? Track, Time, Duration, Id, Tile, Level, Subdomain, Bytes, FirstId, Tasks, Steals, Sender, Receiver, Iteration;
        public long? Priority, Delay;
        public bool IsHeavy, HasNoTile, IsNewestFirst;
    }
}
