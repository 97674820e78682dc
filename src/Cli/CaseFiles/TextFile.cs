using System.Text;
using TaskSolver.Runtime;

namespace TaskSolver.Cli;

/// <summary>Reads a small text file in whichever form an editor saved it.</summary>
internal static class TextFile
{
    public const int MostBytes = 1 << 20;

    /// <summary>Stands in the text for bytes that are not valid in the file's encoding. The TOML parser refuses U+FFFD.</summary>
    public const char Undecodable = '\uFFFC';

    /// <summary>The text, with line feeds as line ends.</summary>
    public static string Read(string path)
    {
        // The length is not asked for, since a pipe has none.
        byte[] bytes = new byte[MostBytes + 1];
        int length;
        try
        {
            using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            length = stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"{path}: {Reason(path, error)}", error);
        }

        if (length > MostBytes)
            throw new InputException($"{path}: the file is larger than the limit of {MostBytes >> 20} MiB.");
        using var reader = new StreamReader(new MemoryStream(bytes, 0, length), Unmarked(bytes.AsSpan(0, length)), true);

        // Joining files can leave a second byte-order mark, and DOS tools end a file with Ctrl-Z.
        string text = reader.ReadToEnd().TrimStart('\uFEFF').TrimEnd('\u001A', '\0').Replace('\uFFFD', Undecodable);
        return text.Contains('\0')
            ? throw new InputException($"{path}: this is not a text file.")
            : text.Replace("\r\r\n", "\n", StringComparison.Ordinal).Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');
    }

    // A case file opens with an ASCII character, whose zero byte gives away UTF-16 that has no byte-order mark.
    private static Encoding Unmarked(ReadOnlySpan<byte> bytes) => bytes switch
    {
        [not 0, 0, ..] => Encoding.Unicode,
        [0, not 0, ..] => Encoding.BigEndianUnicode,
        _ => Encoding.UTF8,
    };

    private static string Reason(string path, Exception error) => error switch
    {
        _ when Directory.Exists(path) => "this is a folder, not a file.",
        FileNotFoundException or DirectoryNotFoundException => "no such file.",
        UnauthorizedAccessException => "no permission to read the file.",
        _ => $"the file cannot be read: {error.Message}",
    };
}
