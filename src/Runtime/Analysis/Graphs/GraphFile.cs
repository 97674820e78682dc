using System.IO.Compression;
using System.Text;
using System.Text.Unicode;

namespace TaskSolver.Runtime;

/// <summary>Opens a graph file and tells its format from its content.</summary>
internal static class GraphFile
{
    private const int MostBytes = 1_000_000_000, HeadBytes = 1 << 16;
    private const string Formats = "STG, WfFormat 1.5, DOT or a trace";

    public static TaskGraph Read(string path)
    {
        try
        {
            if (TextUnlessTrace(path) is { } text)
                return Parse(text);
        }
        catch (InputException error)
        {
            // The readers begin a message with its line, if they know it.
            throw new InputException($"{path}:{(char.IsAsciiDigit(error.Message[0]) ? "" : " ")}{error.Message}", error);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or InvalidDataException)
        {
            string reason = Directory.Exists(path) ? "this is a folder, not a file."
                : error is FileNotFoundException or DirectoryNotFoundException ? "no such file."
                : $"the file cannot be read: {error.Message}";
            throw new InputException($"{path}: {reason}", error);
        }

        var trace = TraceReader.Read(path);
        return trace.Tasks.Count > 0 ? TraceGraph.From(trace) : throw new InputException($"{path}: the trace has no tasks.");
    }

    private static TaskGraph Parse(string text)
    {
        if (text.Contains('\0'))
            throw new InputException($"this is not a text file. Expected {Formats}.");
        foreach (var line in text.AsSpan().EnumerateLines())
        {
            switch (line.TrimStart())
            {
                case [] or ['#', ..]:
                    continue;
                case ['{', ..]:
                    return WfFormatReader.Read(text);
                case [>= '0' and <= '9', ..]:
                    return StgReader.Read(text);
                default:
                    return text.Contains("graph", StringComparison.OrdinalIgnoreCase)
                        ? DotReader.Read(text)
                        : throw new InputException($"this is not {Formats}.");
            }
        }

        throw new InputException("the file is empty.");
    }

    /// <summary>A trace, which may be far larger, is left to its own reader.</summary>
    private static string? TextUnlessTrace(string path)
    {
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        bool isCompressed = file.CanSeek && file.ReadByte() == 0x1F && file.ReadByte() == 0x8B;
        if (file.CanSeek)
            file.Position = 0;
        using Stream stream = isCompressed ? new GZipStream(file, CompressionMode.Decompress) : file;
        using var content = new MemoryStream();
        byte[] buffer = new byte[HeadBytes];
        for (int length; (length = stream.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false)) > 0;)
        {
            if (content.Length == 0 && IsTrace(Decode(buffer, length)))
                return file.CanSeek ? null : throw new InputException("a trace must be a regular file, not a pipe.");
            if (content.Length + length > MostBytes)
                throw new InputException($"the file is larger than the limit of {MostBytes / 1_000_000_000} GB.");
            content.Write(buffer, 0, length);
        }

        string text = Decode(content.GetBuffer(), (int)content.Length);
        return IsTrace(text) ? null : text.Replace("\r\r\n", "\n", StringComparison.Ordinal).ReplaceLineEndings("\n");
    }

    private static bool IsTrace(string text) => text.AsSpan().TrimStart() switch
    {
        ['[', ..] => true,
        ['{', ..] => text.Contains("\"traceEvents\"", StringComparison.Ordinal),
        _ => false,
    };

    // Latin-1, which DOT allows, keeps apart the names that replacement characters would merge.
    private static string Decode(byte[] buffer, int length)
    {
        var encoding = buffer.AsSpan(0, length) switch
        {
            [> 0, 0, ..] => Encoding.Unicode,
            [0, > 0, ..] => Encoding.BigEndianUnicode,
            var bytes => Utf8.IsValid(bytes) ? Encoding.UTF8 : Encoding.Latin1,
        };
        using var reader = new StreamReader(new MemoryStream(buffer, 0, length), encoding, detectEncodingFromByteOrderMarks: true);
        return reader.ReadToEnd().TrimStart('\uFEFF').TrimEnd('\u001A', '\0');
    }
}
