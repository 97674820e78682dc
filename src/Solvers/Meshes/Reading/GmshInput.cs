using System.Buffers.Binary;
using System.Globalization;
using System.Text;

namespace TaskSolver.Solvers.Meshes;

/// <summary>The words and numbers of a Gmsh file, as text or in binary, and errors that say where they are.</summary>
internal sealed class GmshInput(string path, ArraySegment<byte> bytes)
{
    private int position;
    private bool isSwapped;

    /// <summary>Where the latest word or number starts.</summary>
    public int Mark { get; private set; }

    /// <summary>The section that is being read, for messages.</summary>
    public string Section { get; set; } = "";

    public bool IsBinary { get; private set; }

    /// <summary>The bytes of a count or a tag in a binary file.</summary>
    public int SizeBytes { get; set; } = sizeof(int);

    public string Path => path;

    private ReadOnlySpan<byte> Rest => bytes.AsSpan(position);

    /// <summary>Reads the 1 that shows a binary file's byte order.</summary>
    public void StartBinary()
    {
        EndLine();
        IsBinary = true;
        int one = Integer();
        isSwapped = one != 1;
        if (isSwapped && BinaryPrimitives.ReverseEndianness(one) != 1)
            throw Error("the binary data is damaged, perhaps by a conversion of line ends.");
    }

    /// <summary>The next word, or nothing at the end of the file.</summary>
    public string Word() => Encoding.UTF8.GetString(Token());

    /// <summary>The rest of the line, which is consumed with its end.</summary>
    public string EndLine()
    {
        int length = Rest.IndexOfAny((byte)'\n', (byte)'\r') is >= 0 and int end ? end : Rest.Length;
        var line = Rest[..length];
        position += length;
        position += Rest.StartsWith("\r\n"u8) ? 2 : Math.Min(1, Rest.Length);
        return (System.Text.Unicode.Utf8.IsValid(line) ? Encoding.UTF8 : Encoding.Latin1).GetString(line);
    }

    /// <summary>Moves to the word that closes the section.</summary>
    public void SkipSection() =>
        position += Rest.IndexOf(Encoding.UTF8.GetBytes($"$End{Section[1..]}")) is >= 0 and int end ? end : throw Truncated();

    /// <summary>A whole number that is text even in a binary file.</summary>
    public long Digits() =>
        Token() is var word && long.TryParse(word, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out long value)
            ? value
            : throw Unexpected("a whole number", word);

    public int Integer()
    {
        if (IsBinary)
            return isSwapped ? BinaryPrimitives.ReadInt32BigEndian(Take(4)) : BinaryPrimitives.ReadInt32LittleEndian(Take(4));
        return Digits() is var value && value == (int)value ? (int)value : throw Error($"{value} is out of range.");
    }

    public long Tag() => !IsBinary ? Digits()
        : SizeBytes == sizeof(int) ? Integer()
        : isSwapped ? BinaryPrimitives.ReadInt64BigEndian(Take(8)) : BinaryPrimitives.ReadInt64LittleEndian(Take(8));

    public int Count() => Count(Tag());

    /// <summary>
    /// A number of things to come. Each takes a byte at least, so no count can ask for more memory than the file justifies.
    /// </summary>
    public int Count(long count) => count < 0 ? throw Error($"a count cannot be {count}.")
        : count > Rest.Length ? throw Error($"{Section} announces {count} entries, but the file ends before them. Is it cut short?")
        : (int)count;

    public double Number()
    {
        if (IsBinary)
            return isSwapped ? BinaryPrimitives.ReadDoubleBigEndian(Take(8)) : BinaryPrimitives.ReadDoubleLittleEndian(Take(8));
        var word = Token();
        return double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
            ? value
            : throw Unexpected("a number", word);
    }

    public InputException Truncated()
    {
        Mark = bytes.AsSpan().TrimEnd("\r\n"u8).Length;
        return Error($"the file ends inside {Section}. Is it cut short?");
    }

    public InputException Error(string cause, int? mark = null)
    {
        var before = bytes.AsSpan(0, mark ?? Mark);
        int line = 1 + Math.Max(before.Count((byte)'\n'), before.Contains((byte)'\n') ? 0 : before.Count((byte)'\r'));
        return new InputException($"{path}, {(IsBinary ? $"byte {before.Length}" : $"line {line}")}: {cause}") { Key = "mesh" };
    }

    private InputException Unexpected(string what, ReadOnlySpan<byte> word) => Rest.IsEmpty
        ? Truncated()
        : Error($"expected {what} in {Section}, not {InputFile.Quote(Encoding.UTF8.GetString(word))}.");

    private ReadOnlySpan<byte> Token()
    {
        var all = bytes.AsSpan();
        while (position < all.Length && all[position] <= ' ')
            position++;
        Mark = position;
        while (position < all.Length && all[position] > ' ')
            position++;
        return all[Mark..position];
    }

    private ReadOnlySpan<byte> Take(int count)
    {
        if (Rest.Length < count)
            throw Truncated();
        (Mark, position) = (position, position + count);
        return bytes.AsSpan(Mark, count);
    }
}
