using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;
using System.Text;
using System.Text.RegularExpressions;

namespace TaskSolver.Solvers.Output;

/// <summary>NumPy's .npy files, versions 1 to 3: real numbers of either byte order, in C or Fortran order.</summary>
internal static partial class NpyFile
{
    public const int MostHeaderBytes = 1 << 16, MostDimensions = 32;

    private const int ChunkValues = 1 << 16, Alignment = 64;
    private const string Damaged = "the header of the .npy file is damaged.";

    private delegate void Widening(ReadOnlySpan<byte> bytes, Span<double> values);

    private static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    /// <summary>A shape as Python prints it.</summary>
    public static string Text(IReadOnlyList<int> shape) => $"({string.Join(", ", shape)}{(shape.Count == 1 ? "," : "")})";

    /// <summary>The values in C order, the last index fastest.</summary>
    /// <exception cref="InputException">The message names the file and the cause.</exception>
    public static (double[] Values, int[] Shape) Read(string path) => InputFile.Read(path, () =>
    {
        try
        {
            using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            return Read(stream);
        }
        catch (EndOfStreamException error)
        {
            throw new InvalidDataException("the file ends before the array does.", error);
        }
    });

    /// <summary>Writes doubles in C order.</summary>
    public static void Write(string path, double[] values, IReadOnlyList<int> shape) => AtomicFile.Write(path, stream =>
    {
        string header = $"{{'descr': '{(BitConverter.IsLittleEndian ? '<' : '>')}f8', 'fortran_order': False, 'shape': {Text(shape)}, }}";
        header = header.PadRight(((header.Length + 11 + Alignment - 1) / Alignment * Alignment) - 11) + "\n";
        stream.Write([.. Magic, 1, 0, (byte)header.Length, (byte)(header.Length >> 8), .. Encoding.ASCII.GetBytes(header)]);
        for (int done = 0; done < values.Length; done += Math.Min(ChunkValues, values.Length - done))
            stream.Write(MemoryMarshal.AsBytes(values.AsSpan(done, Math.Min(ChunkValues, values.Length - done))));
    });

    private static (double[] Values, int[] Shape) Read(Stream stream)
    {
        string header = ReadHeader(stream);
        if (header.Contains("[(", StringComparison.Ordinal))
            throw new InvalidDataException("the array holds records, not numbers.");
        if (Type().Match(header) is not { Success: true } type || Order().Match(header) is not { Success: true } order)
            throw new InvalidDataException(Damaged);
        var (size, widen) = Element(type.Groups["type"].Value);
        bool swaps = type.Groups["order"].Value == (BitConverter.IsLittleEndian ? ">" : "<");
        int[] shape = ShapeIn(header);
        double count = shape.Aggregate(1.0, (product, extent) => product * extent);
        if (count > Array.MaxLength)
            throw new InvalidDataException($"the shape {Text(shape)} has more values than the limit of {Array.MaxLength}.");
        if (stream.CanSeek && stream.Length - stream.Position < count * size)
            throw new EndOfStreamException();

        double[] values = GC.AllocateUninitializedArray<double>((int)count);
        byte[] chunk = new byte[ChunkValues * size];
        for (int done = 0, length; done < values.Length; done += length)
        {
            length = Math.Min(ChunkValues, values.Length - done);
            stream.ReadExactly(chunk, 0, length * size);
            for (int at = 0; swaps && at < length; at++)
                chunk.AsSpan(at * size, size).Reverse();
            widen(chunk, values.AsSpan(done, length));
        }

        return stream.ReadByte() >= 0
            ? throw new InvalidDataException($"more data follows the array of shape {Text(shape)}. Save one array in each file.")
            : (order.Groups[1].Value == "True" && shape.Length > 1 ? FromFortran(values, shape) : values, shape);
    }

    private static string ReadHeader(Stream stream)
    {
        Span<byte> start = stackalloc byte[8];
        var read = start[..stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)];
        if (!read.StartsWith(Magic))
        {
            throw new InvalidDataException(read.IsEmpty ? "the file is empty."
                : read.StartsWith("PK"u8) ? "this is an .npz archive. Save each array by itself, with numpy.save."
                : "this is not a NumPy .npy file. Write one with numpy.save, and copy it as binary.");
        }

        if (read.Length < start.Length)
            throw new EndOfStreamException();
        int version = start[6];
        if (version is < 1 or > 3)
            throw new InvalidDataException($"version {version} of the .npy format is not known.");
        start.Clear();
        stream.ReadExactly(start[..(version == 1 ? 2 : 4)]);
        uint length = BinaryPrimitives.ReadUInt32LittleEndian(start);
        byte[] header = length <= MostHeaderBytes
            ? new byte[length]
            : throw new InvalidDataException($"the header is longer than the limit of {MostHeaderBytes} bytes.");
        stream.ReadExactly(header);
        return header is [.., (byte)'\n'] ? Encoding.Latin1.GetString(header) : throw new InvalidDataException(Damaged);
    }

    private static int[] ShapeIn(string header)
    {
        string[] extents = Shape().Match(header) is { Success: true } match
            ? match.Groups[1].Value.Split(',', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            : throw new InvalidDataException(Damaged);
        return extents.Length > MostDimensions
            ? throw new InvalidDataException($"the array has more dimensions than the limit of {MostDimensions}.")
            : Array.ConvertAll(extents, extent =>
                int.TryParse(extent.TrimEnd('L'), NumberStyles.None, CultureInfo.InvariantCulture, out int value)
                    ? value
                    : throw new InvalidDataException("the array's shape is damaged, or too large."));
    }

    private static (int Size, Widening Widen) Element(string type) => type switch
    {
        "f8" => (8, Widen<double>),
        "f4" => (4, Widen<float>),
        "f2" => (2, Widen<Half>),
        "i8" => (8, Widen<long>),
        "i4" => (4, Widen<int>),
        "i2" => (2, Widen<short>),
        "i1" => (1, Widen<sbyte>),
        "u8" => (8, Widen<ulong>),
        "u4" => (4, Widen<uint>),
        "u2" => (2, Widen<ushort>),
        "u1" or "b1" => (1, Widen<byte>),
        _ => throw new InvalidDataException($"the array has the type '{type}', but must hold real numbers of at most 64 bits."),
    };

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Widen<T>(ReadOnlySpan<byte> bytes, Span<double> values)
        where T : unmanaged, INumberBase<T>
    {
        var source = MemoryMarshal.Cast<byte, T>(bytes);
        for (int at = 0; at < values.Length; at++)
            values[at] = double.CreateTruncating(source[at]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double[] FromFortran(double[] values, int[] shape)
    {
        double[] result = new double[values.Length];
        for (int at = 0; at < values.Length; at++)
        {
            int target = 0, rest = at;
            foreach (int extent in shape)
                (target, rest) = ((target * extent) + (rest % extent), rest / extent);
            result[target] = values[at];
        }

        return result;
    }

    [GeneratedRegex("""['"]descr['"]\s*:\s*['"](?<order>[<>|=]?)(?<type>[\w\[\]]{1,16})['"]""")]
    private static partial Regex Type();

    [GeneratedRegex("""['"]fortran_order['"]\s*:\s*(True|False)""")]
    private static partial Regex Order();

    [GeneratedRegex("""['"]shape['"]\s*:\s*\(([^()]*)\)""")]
    private static partial Regex Shape();
}
