using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace TaskSolver.Solvers;

/// <summary>One array of a VTU file, which is produced cell by cell so that it is never whole in memory.</summary>
/// <param name="Section">The XML element that declares it.</param>
/// <param name="Type">VTK's name of the element type.</param>
internal sealed record VtuArray(string Section, string Name, string Type, int Components, int BytesPerCell, Action<long, Span<byte>> Fill)
{
    private const int ChunkBytes = 1 << 16;

    /// <summary>An array with <paramref name="tuples"/> tuples of <paramref name="components"/> values for each cell.</summary>
    public static VtuArray Of<T>(string section, string name, int tuples, int components, Action<long, Span<T>> fill)
        where T : unmanaged
    {
        string type = default(T) switch
        {
            double => "Float64",
            long => "Int64",
            int => "Int32",
            byte => "UInt8",
            _ => throw new NotSupportedException($"VTU arrays of {typeof(T).Name} are not supported."),
        };
        int bytes = tuples * components * Unsafe.SizeOf<T>();
        return new VtuArray(section, name, type, components, bytes, (cell, target) => fill(cell, MemoryMarshal.Cast<byte, T>(target)));
    }

    /// <summary>The number of bytes that <see cref="Write"/> writes.</summary>
    public long StoredBytes(long cells) => sizeof(long) + (cells * BytesPerCell);

    /// <summary>Writes the length and then the values, in this machine's byte order.</summary>
    public void Write(Stream stream, long cells, CancellationToken cancellation)
    {
        stream.Write(BitConverter.GetBytes(cells * BytesPerCell));
        int cellsPerChunk = Math.Max(1, ChunkBytes / BytesPerCell);
        byte[] chunk = new byte[cellsPerChunk * BytesPerCell];
        for (long first = 0; first < cells; first += cellsPerChunk)
        {
            cancellation.ThrowIfCancellationRequested();
            int count = (int)Math.Min(cellsPerChunk, cells - first);
            for (int index = 0; index < count; index++)
                Fill(first + index, chunk.AsSpan(index * BytesPerCell, BytesPerCell));
            stream.Write(chunk, 0, count * BytesPerCell);
        }
    }
}
