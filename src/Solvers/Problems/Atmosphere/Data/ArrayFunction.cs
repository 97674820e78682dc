namespace TaskSolver.Solvers.Atmosphere;

/// <summary>Values in the finest grid's cells, or at their faces. A coarser cell has the mean of those in it.</summary>
/// <remarks>A flux passes the two cells of a face or an edge in series, so the diffusion there is their harmonic mean.</remarks>
/// <param name="length">The values of a column.</param>
internal sealed class ArrayFunction(ReadOnlyMemory<double> array, int length, Role role, ShellGrid finest, VerticalGrid layers)
    : ShellFunction
{
    public override int ScratchLength => length;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Fill(in Site site, Span<double> values, Span<double> scratch)
    {
        var cells = site.Cells(stackalloc int[2]);
        if (cells.Length == 2 && site.Grid == finest)
        {
            ReadOnlySpan<double> one = Column(cells[0], scratch), other = Column(cells[1], scratch);
            for (int at = 0; at < values.Length; at++)
                values[at] = 2 / ((1 / one[at]) + (1 / other[at]));
            return;
        }

        bool keeps = false;
        foreach (int cell in cells)
        {
            var (first, count, runs, pitch) = site.Grid.DescendantsOf(cell);
            for (int at = 0; at < runs * count; at++, keeps = true)
                Accumulate(values, keeps, 1.0 / cells.Length / count / runs, Column(first + (at / count * pitch) + (at % count), scratch));
        }
    }

    /// <summary>One column at the role's heights.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ReadOnlySpan<double> Column(int cell, Span<double> room)
    {
        var given = array.Span.Slice(cell * length, length);
        if (!role.IsOnFaces || length > layers.Levels)
            return role.IsOnFaces ? given[1..] : given;
        for (int face = 0; face < length - 1; face++)
        {
            double lower = layers.Thicknesses[face] / (layers.Thicknesses[face] + layers.Thicknesses[face + 1]);
            room[face] = role == Role.VerticalDiffusion
                ? 1 / ((lower / given[face]) + ((1 - lower) / given[face + 1]))
                : (lower * given[face]) + ((1 - lower) * given[face + 1]);
        }

        return room;
    }
}
