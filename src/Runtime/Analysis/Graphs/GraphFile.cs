using System.Text.Json;
using System.Text.RegularExpressions;
using TaskSolver.Runtime.Files;
using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime.Analysis;

/// <summary>Opens a graph file and tells its format from its content.</summary>
internal static partial class GraphFile
{
    private const int MostBytes = 1_000_000_000, HeadBytes = 1 << 16;

    public static TaskGraph Read(string path) => InputFile.Read(path, () =>
    {
        using var input = InputStream.Open(path);

        // A trace, which may be far larger, is not held as text.
        if (IsTrace(input.Peek(HeadBytes)))
            return FromTrace(input, path);
        var bytes = input.ReadToEnd(MostBytes);
        if (IsTrace(bytes))
            return FromTrace(new InputStream(new MemoryStream(bytes.Array!, 0, bytes.Count)), path);
        try
        {
            string text = InputFile.Text(bytes);

            // What a program printed above its graph may look like the start of JSON or STG.
            return DirectedGraph().IsMatch(text) ? DotReader.Read(text)
                : FirstJsonToken(bytes) == JsonTokenType.StartObject ? WfFormatReader.Read(text)
                : Parse(text);
        }
        catch (InputException error)
        {
            // The readers begin a message with its line, if they know it.
            throw new InputException($"{path}:{(char.IsAsciiDigit(error.Message[0]) ? "" : " ")}{error.Message}", error);
        }
    });

    private static TaskGraph FromTrace(InputStream input, string path) => TraceReader.Read(input, path) is { Tasks.Count: > 0 } trace
        ? TraceGraph.From(trace)
        : throw new InputException($"{path}: the trace has no tasks.");

    private static TaskGraph Parse(string text) => Statement().Match(text) switch
    {
        { Success: false } => throw new InputException("the file is empty."),
        { ValueSpan: [.., >= '0' and <= '9'] } => StgReader.Read(text),
        _ when text.Contains("digraph", StringComparison.OrdinalIgnoreCase) || UndirectedGraph().IsMatch(text) => DotReader.Read(text),
        _ when LoneNumber().IsMatch(text) || TaskRow().IsMatch(text) => StgReader.Read(text),
        _ => throw new InputException("this is not STG, WfFormat 1.5, DOT or a trace."),
    };

    private static bool IsTrace(ReadOnlySpan<byte> bytes) => FirstJsonToken(bytes) switch
    {
        JsonTokenType.StartArray => bytes.IndexOf("\"ph\""u8) >= 0,
        JsonTokenType.StartObject => bytes.IndexOf("\"traceEvents\""u8) >= 0,
        _ => false,
    };

    private static JsonTokenType FirstJsonToken(ReadOnlySpan<byte> bytes)
    {
        var reader = new Utf8JsonReader(bytes, new JsonReaderOptions { CommentHandling = JsonCommentHandling.Skip });
        try
        {
            return reader.Read() ? reader.TokenType : JsonTokenType.None;
        }
        catch (JsonException)
        {
            return JsonTokenType.None;
        }
    }

    /// <summary>Up to the first character that is in no comment of STG.</summary>
    [GeneratedRegex(@"^[^\S\n]*""?[^\s#]", RegexOptions.Multiline)]
    private static partial Regex Statement();

    [GeneratedRegex(@"^[^\S\n]*(strict )?digraph\b[^\n{]*\s?\{", RegexOptions.Multiline | RegexOptions.IgnoreCase)]
    private static partial Regex DirectedGraph();

    [GeneratedRegex(@"^[^\S\n]*(strict )?graph\b[^\n{]*\s?\{", RegexOptions.Multiline | RegexOptions.IgnoreCase)]
    private static partial Regex UndirectedGraph();

    [GeneratedRegex(@"^[^\S\n]*[0-9]+[ \t,;]*(#|$)", RegexOptions.Multiline)]
    private static partial Regex LoneNumber();

    [GeneratedRegex(@"^[ \t]*[0-9]+[ \t,;]+[0-9]+([.,][0-9]+)?[ \t,;]+[0-9]", RegexOptions.Multiline)]
    private static partial Regex TaskRow();
}
