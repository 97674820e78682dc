using System.Text.Json;

namespace TaskSolver.Runtime.Tracing;

/// <summary>Feeds a JSON file of any size to a parser, one piece at a time.</summary>
internal sealed class JsonInput(Stream text)
{
    private const int FirstBytes = 1 << 20, LongestPiece = 256 << 20;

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

    private bool Fill()
    {
        if (isAtEnd)
            return false;
        linesBefore = Line - 1;
        buffer.AsSpan(start..end).CopyTo(buffer);
        (start, end) = (0, end - start);
        if (end == LongestPiece)
            throw new InputException($"one record is longer than the limit of {LongestPiece >> 20} MiB.");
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
