namespace TaskSolver.Solvers.Output;

/// <summary>One array of a VTU file, which is produced cell by cell, in order, so that it is never whole in memory.</summary>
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

    /// <summary>The number of bytes that <see cref="Write"/> writes.</summary>
    public long StoredBytes(VtuGrid grid) => sizeof(long) + ((IsAtPoints ? grid.PointCount : grid.CellCount) * TupleBytes);

    /// <summary>Writes the length and then the values, in this machine's byte order.</summary>
    public void Write(Stream stream, VtuGrid grid, CancellationToken cancellation)
    {
        stream.Write(BitConverter.GetBytes(StoredBytes(grid) - sizeof(long)));
        byte[] chunk = new byte[ChunkBytes];
        int used = 0;
        for (long cell = 0; cell < grid.CellCount; cell++)
        {
            int bytes = TupleBytes * (IsAtPoints ? grid.Shape(cell).Order.Length : 1);
            if (used + bytes > chunk.Length)
            {
                cancellation.ThrowIfCancellationRequested();
                stream.Write(chunk, 0, used);
                (chunk, used) = (bytes > chunk.Length ? new byte[bytes] : chunk, 0);
            }

            Fill(cell, chunk.AsSpan(used, bytes));
            used += bytes;
        }

        cancellation.ThrowIfCancellationRequested();
        stream.Write(chunk, 0, used);
    }
}
