using System.IO.Compression;
using System.Text;
using TaskSolver.Runtime.Memory;

namespace TaskSolver.Runtime.Files;

/// <summary>A file or a pipe as plain UTF-8: gzip, UTF-16, UTF-32 and byte-order marks are told by the content, and undone.</summary>
/// <param name="fileBytes">The size on the disk, or 0 if there is none.</param>
internal sealed class InputStream(Stream source, long fileBytes = 0) : SequentialStream
{
    private const int CheckedBytes = 16 << 20;

    private ArraySegment<byte> ahead = ArraySegment<byte>.Empty;
    private long position, mostBytes = long.MaxValue;

    public override bool CanRead => true;

    public static InputStream Open(string path)
    {
        var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
        long length = file.CanSeek ? file.Length : 0;
        var input = new InputStream(file, length);
        try
        {
            if (input.Peek(2) is [0x1F, 0x8B])
                input = new InputStream(new GZipStream(input, CompressionMode.Decompress), length);
            if (WideEncodingOf(input.Peek(4)) is { } encoding)
                input = new InputStream(Encoding.CreateTranscodingStream(input, encoding, Encoding.UTF8), length);

            // Joining files can leave a second mark.
            for (int marks = 0; marks < 2 && input.Peek(3) is [0xEF, 0xBB, 0xBF]; marks++)
                input.ahead = input.ahead[3..];
            return input;
        }
        catch (Exception)
        {
            input.Dispose();
            throw;
        }
    }

    /// <summary>The next bytes, which are still to be read. They are fewer only at the end.</summary>
    public ReadOnlySpan<byte> Peek(int count)
    {
        if (ahead.Count < count)
        {
            byte[] bytes = new byte[count];
            int length = ReadAtLeast(bytes, count, throwOnEndOfStream: false);
            (ahead, position) = (new ArraySegment<byte>(bytes, 0, length), position - length);
        }

        return ahead.AsSpan(0, Math.Min(count, ahead.Count));
    }

    /// <summary>Refuses a larger file at once, and a pipe or packed data when it has given that much.</summary>
    public void LimitTo(long bytes) => mostBytes = fileBytes <= bytes ? bytes : throw TooLarge(bytes);

    public ArraySegment<byte> ReadToEnd(int limit)
    {
        LimitTo(limit);
        using var memory = new MemoryStream((int)fileBytes);
        CopyTo(memory);
        return new ArraySegment<byte>(memory.GetBuffer(), 0, (int)memory.Length);
    }

    public override int Read(Span<byte> buffer)
    {
        int count = Math.Min(ahead.Count, buffer.Length);
        ahead.AsSpan(0, count).CopyTo(buffer);
        ahead = ahead[count..];
        try
        {
            count = count > 0 ? count : source.Read(buffer);
        }
        catch (InvalidDataException error) when (source is GZipStream)
        {
            throw new InvalidDataException("the compressed data is damaged.", error);
        }

        // Check now and then that the reader's largest list could still double.
        if (position / CheckedBytes != (position + count) / CheckedBytes)
            MemoryBudget.VerifyReading(GC.GetTotalMemory(forceFullCollection: false) / 2.0);
        return (position += count) <= mostBytes ? count : throw TooLarge(mostBytes);
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
            source.Dispose();
        base.Dispose(disposing);
    }

    // Every format opens with an ASCII character, whose zero byte gives away UTF-16 that has no byte-order mark.
    private static Encoding? WideEncodingOf(ReadOnlySpan<byte> head) => head switch
    {
        [0xFF, 0xFE, 0, 0] => Encoding.UTF32,
        [0, 0, 0xFE, 0xFF] => new UTF32Encoding(bigEndian: true, byteOrderMark: false),
        [0xFF, 0xFE, ..] or [not 0, 0, ..] => Encoding.Unicode,
        [0xFE, 0xFF, ..] or [0, not 0, ..] => Encoding.BigEndianUnicode,
        _ => null,
    };

    private static InvalidDataException TooLarge(long limit) =>
        new($"the file is larger than the limit of {(limit < 1_000_000_000 ? $"{limit >> 20} MiB" : $"{limit / 1_000_000_000} GB")}.");
}
