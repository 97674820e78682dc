using System.Buffers.Text;
using System.Numerics;
using System.Text;
using System.Text.Json;

namespace TaskSolver.Runtime.Tracing;

/// <summary>Buffers pieces of JSON on their way to a stream.</summary>
/// <remarks>
/// An interrupted tool has a fraction of a second for its whole trace. Most of an event is constant text,
/// which is copied here in a few pieces, where Utf8JsonWriter would take it token by token.
/// </remarks>
internal sealed class JsonOutput(Stream stream)
{
    private const int LongestNumber = 24;

    private readonly byte[] buffer = new byte[64 << 10];
    private int used;

    /// <summary>The process of each track, in a trace of several.</summary>
    public Func<int, int>? ProcessOf { get; set; }

    /// <summary>The text as a JSON string. Half a surrogate pair becomes the replacement character.</summary>
    public static byte[] Quote(string text) =>
        [(byte)'"', .. JsonEncodedText.Encode(Encoding.UTF8.GetBytes(text)).EncodedUtf8Bytes, (byte)'"'];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public JsonOutput Raw(ReadOnlySpan<byte> json)
    {
        if (json.Length > buffer.Length - used)
        {
            Flush();
            stream.Write(json);
            return this;
        }

        json.CopyTo(buffer.AsSpan(used));
        used += json.Length;
        return this;
    }

    public JsonOutput Text(string text) => Raw(Quote(text));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public JsonOutput Number(long value)
    {
        if (buffer.Length - used < LongestNumber)
            Flush();
        Utf8Formatter.TryFormat(value, buffer.AsSpan(used), out int written);
        used += written;
        return this;
    }

    public JsonOutput Flag(bool value) => Raw(value ? "true"u8 : "false"u8);

    /// <summary>The shortest digits that read back as the value. JSON has only null for one that is not finite.</summary>
    public JsonOutput Real<T>(T value)
        where T : IFloatingPointIeee754<T>
    {
        Span<byte> digits = stackalloc byte[32];
        value.TryFormat(digits, out int written, default, CultureInfo.InvariantCulture);
        return T.IsFinite(value) ? Raw(digits[..written]) : Raw("null"u8);
    }

    public JsonOutput List<T>(IEnumerable<T> items, Func<T, JsonOutput> write)
    {
        Raw("["u8);
        foreach (var (index, item) in items.Index())
        {
            Raw(index == 0 ? [] : ","u8);
            write(item);
        }

        return Raw("]"u8);
    }

    /// <summary>Writes exact decimals, so that no rounding can make two slices overlap.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public JsonOutput Microseconds(long nanoseconds)
    {
        var (whole, part) = Math.DivRem(nanoseconds, 1000);
        return Number(whole).Raw([(byte)'.', (byte)('0' + part / 100), (byte)('0' + part / 10 % 10), (byte)('0' + part % 10)]);
    }

    public void Flush()
    {
        stream.Write(buffer, 0, used);
        used = 0;
    }
}
