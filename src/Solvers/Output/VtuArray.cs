using System.Buffers;

namespace TaskSolver.Solvers.Output;

/// <summary>One array of a VTU file, which is produced in chunks of cells, so that it is never whole in memory.</summary>
/// <param name="Section">The XML element that declares it.</param>
/// <param name="Type">VTK's name of the element type.</param>
/// <param name="IsAtPoints">Whether it has a tuple for each point of a cell, or one for the cell.</param>
internal sealed record VtuArray(
    string Section, string Name, string Type, int Components, int TupleBytes, bool IsAtPoints, Action<long, Span<byte>> Fill)
{
    private const int ChunkBytes = 1 << 16;

    /// <param name="fill">Gives the components of each of a cell's points.</param>
    public static VtuArray AtPoints<T>(string name, int components, Action<long, Span<T>> fill)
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
        return new VtuArray("PointData", name, type, components, components * Unsafe.SizeOf<T>(), IsAtPoints: true,
            (cell, target) => fill(cell, MemoryMarshal.Cast<byte, T>(target)));
    }

    /// <summary>One number for each cell.</summary>
    public static VtuArray AtCells<T>(string name, Func<long, T> value)
        where T : unmanaged =>
        AtPoints<T>(name, 1, (cell, values) => values[0] = value(cell)) with { Section = "CellData", IsAtPoints = false };

    /// <summary>The number of bytes that its <see cref="Chunks"/> write.</summary>
    public long StoredBytes(VtuGrid grid) => sizeof(long) + BytesBefore(grid, grid.CellCount);

    /// <summary>In order, they write the length and then the values, in this machine's byte order.</summary>
    public IEnumerable<Action<IBufferWriter<byte>>> Chunks(VtuGrid grid)
    {
        yield return target => target.Write(BitConverter.GetBytes(BytesBefore(grid, grid.CellCount)));
        long cells = Math.Max(1, (long)((double)ChunkBytes * grid.CellCount / StoredBytes(grid)));
        for (long next = 0; next < grid.CellCount; next += cells)
        {
            long first = next;
            yield return target => Write(target, grid, first, Math.Min(first + cells, grid.CellCount));
        }
    }

    private long BytesBefore(VtuGrid grid, long cell) => TupleBytes * (IsAtPoints ? grid.PointsBefore(cell) : cell);

    private void Write(IBufferWriter<byte> target, VtuGrid grid, long first, long end)
    {
        long origin = BytesBefore(grid, first);
        var bytes = target.GetSpan((int)(BytesBefore(grid, end) - origin));
        int used = 0;
        for (long cell = first; cell < end; cell++)
            Fill(cell, bytes[used..(used = (int)(BytesBefore(grid, cell + 1) - origin))]);
        target.Advance(used);
    }
}
