using System.Text;
using TaskSolver.Runtime;

namespace TaskSolver.Solvers;

/// <summary>Reads a file of data whole. Text that an editor saved as UTF-16, or with a byte-order mark, becomes plain UTF-8.</summary>
internal static class DataFile
{
    private const int MostBytes = 2_000_000_000, ChunkBytes = 1 << 16;

    /// <param name="key">The option that names the file.</param>
    public static ArraySegment<byte> Read(string path, string key)
    {
        using var memory = new MemoryStream();
        try
        {
            using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            long known = stream.CanSeek ? stream.Length : 0;
            memory.Capacity = known > MostBytes ? 0 : (int)known;
            byte[] chunk = new byte[ChunkBytes];
            for (int count; (count = stream.Read(chunk)) > 0; memory.Write(chunk, 0, count))
            {
                if (Math.Max(known, memory.Length + count) > MostBytes)
                    throw new InputException($"{path}: the file is larger than the limit of 2 GB.") { Key = key };
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string reason = Directory.Exists(path) ? "this is a folder, not a file."
                : error is FileNotFoundException or DirectoryNotFoundException ? "no such file."
                : $"the file cannot be read: {error.Message}";
            throw new InputException($"{path}: {reason}", error) { Key = key };
        }

        var bytes = new ArraySegment<byte>(memory.GetBuffer(), 0, (int)memory.Length);
        bytes = bytes.AsSpan() switch
        {
            [0xFF, 0xFE, ..] or [not 0, 0, not 0, 0, ..] => Encoding.UTF8.GetBytes(Encoding.Unicode.GetString(bytes)),
            [0xFE, 0xFF, ..] or [0, not 0, 0, not 0, ..] => Encoding.UTF8.GetBytes(Encoding.BigEndianUnicode.GetString(bytes)),
            _ => bytes,
        };
        while (bytes.AsSpan().StartsWith(Encoding.UTF8.Preamble))
            bytes = bytes[Encoding.UTF8.Preamble.Length..];
        return bytes;
    }

    /// <summary>A word of a file, cut and cleaned for a message.</summary>
    public static string Quote(string word) =>
        $"'{string.Concat(word.Take(32).Select(letter => char.IsControl(letter) ? '?' : letter))}{(word.Length > 32 ? "…" : "")}'";
}
