using System.Text;
using System.Text.Json;
using System.Text.Unicode;
using TaskSolver.Runtime.Memory;

namespace TaskSolver.Runtime.Files;

/// <summary>Opens, decodes and quotes input files, and words their faults. docs/reference/input.md states their limits.</summary>
internal static class InputFile
{
    public const int MostJsonDepth = 64;

    public static string NoMemory =>
        $"reading it takes more than this process's memory limit of {GC.GetGCMemoryInfo().TotalAvailableMemoryBytes >> 20} MiB.";

    /// <summary>Runs a reader. A fault of the file system, a lack of memory or <see cref="InvalidDataException"/> is bad input.</summary>
    /// <param name="place">How messages name the file.</param>
    /// <param name="key">The option that names the file.</param>
    public static T Read<T>(string path, Func<T> read, string? key = null, string? place = null)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or InvalidDataException
            or ArgumentException { ParamName: "path" })
        {
            throw new InputException($"{place ?? path}: {Reason(path, error)}", error) { Key = key };
        }
        catch (OutOfMemoryException)
        {
            // The message is made below, when what the reader held can be collected.
        }

        throw new InputException($"{place ?? path}: {NoMemory}") { Key = key };
    }

    /// <summary>The whole file, as <see cref="InputStream"/> gives it.</summary>
    public static ArraySegment<byte> Bytes(string path, int limit)
    {
        using var input = InputStream.Open(path);
        return input.ReadToEnd(limit);
    }

    /// <summary>The text, with line feeds as line ends.</summary>
    /// <param name="otherwise">For bytes that are not UTF-8. The default, Latin-1, keeps different names apart.</param>
    public static string Text(ReadOnlySpan<byte> bytes, Encoding? otherwise = null)
    {
        if (bytes is [(byte)'P', (byte)'K', 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..] || bytes.StartsWith(@"{\rtf"u8))
            throw new InvalidDataException("this is not a text file, but a workbook, a document or an archive. Save it as plain text.");

        MemoryBudget.VerifyReading(sizeof(char) * (double)bytes.Length);

        // DOS tools end a file with Ctrl-Z, and a power cut with zeros.
        bytes = bytes.TrimEnd("\u001A\0"u8);
        return bytes.Contains((byte)0)
            ? throw new InvalidDataException("this is not a text file.")
            : (Utf8.IsValid(bytes) ? Encoding.UTF8 : otherwise ?? Encoding.Latin1).GetString(bytes)
                .Replace("\r\r\n", "\n", StringComparison.Ordinal).Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');
    }

    /// <summary>A word of a file, cut and cleaned for a message.</summary>
    public static string Quote(ReadOnlySpan<char> text)
    {
        string shown = text.Length <= 60 ? $"{text}" : $"{text[..57]}...";
        return $"'{string.Concat(shown.Select(letter => letter == '\t' ? ' ' : char.IsControl(letter) ? '?' : letter))}'";
    }

    /// <summary>What is wrong with some JSON, in words that follow "is".</summary>
    public static string Fault(JsonException error) => error.Message.Contains("configured depth", StringComparison.Ordinal)
        ? $"nested deeper than the limit of {MostJsonDepth}"
        : "not valid JSON";

    private static string Reason(string path, Exception error) => error switch
    {
        _ when Directory.Exists(path) => "this is a folder, not a file.",
        FileNotFoundException or DirectoryNotFoundException => "no such file.",
        UnauthorizedAccessException => "no permission to read the file.",
        ArgumentException => "that is no file name.",
        InvalidDataException => error.Message,
        _ => $"the file cannot be read: {error.Message}",
    };
}
