using System.Buffers;
using System.IO.Compression;
using System.IO.Pipelines;
using System.Text;
using System.Text.Json;

namespace TaskSolver.Runtime;

/// <summary>Feeds a JSON file of any size to a parser, one piece at a time. It undoes gzip and byte order marks.</summary>
internal sealed class JsonInput(Stream file) : IDisposable
{
    private const int FirstBytes = 1 << 20, LongestPiece = 256 << 20;

    private readonly Stream text = Decode(Decompress(file));
    private byte[] buffer = new byte[FirstBytes];
    private int start, end;
    private long linesBefore;
    private JsonReaderState state = new(new JsonReaderOptions { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip });
    private bool isAtEnd;

    /// <summary>Parses one piece. It returns false, having changed nothing, if the reader runs dry within it.</summary>
    public delegate bool Piece(ref Utf8JsonReader reader);

    /// <summary>The line on which the latest piece ended or failed.</summary>
    public long Line => 1 + linesBefore + buffer.AsSpan(0, start).Count((byte)'\n');

    /// <summary>Returns false if the file ends within the piece.</summary>
    public bool Read(Piece piece)
    {
        do
        {
            var reader = new Utf8JsonReader(buffer.AsSpan(start..end), isFinalBlock: false, state);
            try
            {
                if (!piece(ref reader))
                    continue;
            }
            catch (Exception)
            {
                start += (int)reader.BytesConsumed;
                throw;
            }

            start += (int)reader.BytesConsumed;
            state = reader.CurrentState;
            return true;
        }
        while (Fill());
        return false;
    }

    public void Dispose() => text.Dispose();

    private static Stream Decompress(Stream file) =>
        Peek(ref file) is [0x1F, 0x8B, ..] ? new GZipStream(file, CompressionMode.Decompress) : file;

    private static Stream Decode(Stream bytes)
    {
        byte[] head = Peek(ref bytes);
        var encoding = Array.Find([Encoding.UTF8, Encoding.UTF32, Encoding.Unicode, Encoding.BigEndianUnicode],
            candidate => head.AsSpan().StartsWith(candidate.Preamble));
        bytes.ReadExactly(head, 0, encoding?.Preamble.Length ?? 0);
        return encoding is null or UTF8Encoding ? bytes : Encoding.CreateTranscodingStream(bytes, encoding, Encoding.UTF8);
    }

    /// <summary>Gives the first bytes, and a stream that still has them. A pipe cannot be rewound.</summary>
    private static byte[] Peek(ref Stream stream)
    {
        var pipe = PipeReader.Create(stream, new StreamPipeReaderOptions(bufferSize: FirstBytes));
        var bytes = pipe.ReadAtLeastAsync(4).AsTask().GetAwaiter().GetResult().Buffer;
        byte[] head = bytes.Slice(0, Math.Min(4, bytes.Length)).ToArray();
        pipe.AdvanceTo(bytes.Start);
        stream = pipe.AsStream();
        return head;
    }

    private bool Fill()
    {
        if (isAtEnd)
            return false;
        linesBefore = Line - 1;
        buffer.AsSpan(start..end).CopyTo(buffer);
        (start, end) = (0, end - start);
        if (end == LongestPiece)
            throw new InputException($"one record is longer than {LongestPiece >> 20} MB.");
        if (end == buffer.Length)
            Array.Resize(ref buffer, 2 * end);

        // After a power cut, a file may end in zeros.
        int read = text.ReadAtLeast(buffer.AsSpan(end), buffer.Length - end, throwOnEndOfStream: false);
        int kept = buffer.AsSpan(end, read).LastIndexOfAnyExcept((byte)0) + 1;
        isAtEnd = end + kept < buffer.Length;
        end += kept;
        return kept > 0;
    }
}
