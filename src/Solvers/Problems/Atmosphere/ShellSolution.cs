using System.Numerics;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>What users ask of a solution, whatever its precision. Each question frees the memory that it needs.</summary>
internal interface IShellSolution
{
    /// <summary>The true solution is the stored one times 2 to this power.</summary>
    int Exponent { get; set; }

    ShellMoments Moments(CancellationToken cancellation);

    /// <summary>The root mean square of the difference to a solution of the same plan.</summary>
    double DistanceTo(IShellSolution other, CancellationToken cancellation);

    string Checksum(CancellationToken cancellation);

    void CopyTo(Span<double> values);

    /// <summary>One layer of some columns. All processes must ask for the same ones.</summary>
    double[] Layer(int[] cells, int layer);

    void WriteVtu(string path, double stretch, CancellationToken cancellation);
}

/// <inheritdoc cref="IShellSolution"/>
internal sealed class ShellSolution<T>(Workspace owner, ColumnSpace space, VerticalGrid layers, Field<T> field) : IShellSolution
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The points are the corners at the bottom and then those at the top. VTK wants a wedge's first triangle to face outwards.
    private static readonly VtuShape Hexahedron = new(12, [0, 1, 2, 3, 4, 5, 6, 7]), Wedge = new(13, [0, 2, 1, 3, 5, 4]);

    public int Exponent { get; set; }

    private Field<T> Field => @field;

    public ShellMoments Moments(CancellationToken cancellation) => MomentsBeyond(null, cancellation);

    public double DistanceTo(IShellSolution other, CancellationToken cancellation) =>
        MomentsBeyond((ShellSolution<T>)other, cancellation).Rms;

    public string Checksum(CancellationToken cancellation) => Checksums.Of(owner, field, cancellation, seed: Exponent);

    public void CopyTo(Span<double> values)
    {
        T[]? gathered = owner.Runtime.Processes > 1 ? field.Gather() : null;
        int start = 0, levels = layers.Levels;
        double scale = Math.ScaleB(1, Exponent);
        foreach (var tile in space.Tiles)
        {
            var block = gathered is null ? field[tile].Values : gathered.AsSpan(start);
            start += gathered is null ? 0 : field[tile].Length;
            int pitch = space.IndexOf(tile, 0, 1);
            foreach (var (column, cell) in space[tile].Cells.Index())
                CopyColumn(block[space.IndexOf(tile, column, 0)..], pitch, scale, values.Slice(cell * levels, levels));
        }
    }

    public double[] Layer(int[] cells, int layer)
    {
        double[] values = new double[cells.Length];
        for (int at = 0; at < cells.Length; at++)
            values[at] = TileOf(at) is { IsLocal: true } tile ? ValueAt(tile, space.PlaceOf(cells[at]).Position, layer) : 0;
        double[] all = owner.Runtime.Peers.Share("read the solution", values);
        for (int at = 0; at < cells.Length; at++)
            values[at] = all[(TileOf(at).Process * cells.Length) + at];
        return values;

        Tile TileOf(int at) => space.Tiles[space.PlaceOf(cells[at]).Tile];
    }

    public void WriteVtu(string path, double stretch, CancellationToken cancellation)
    {
        var (grid, levels) = (space.Grid, layers.Levels);
        (Tile Tile, int Column)[] columns =
            [.. space.Tiles.Where(tile => tile.IsLocal).SelectMany(tile => space[tile].Cells.Select((_, column) => (tile, column)))];
        var known = new Point[]?[columns.Length];
        VtuFiles.Write(path, owner.Runtime, new VtuGrid((long)columns.Length * levels, grid.Sides == 4 ? Hexahedron : Wedge, Place,
        [
            VtuArray.AtCells("u", cell => ValueOf(cell)),
            VtuArray.AtCells("level", cell => (int)(cell % levels)),
            VtuArray.AtCells("tile", cell => columns[cell / levels].Tile.Index),
            VtuArray.AtCells("subdomain", cell => columns[cell / levels].Tile.Subdomain),
        ])
        { Sources = field.Blocks }, cancellation);

        double ValueOf(long cell) => ValueAt(columns[cell / levels].Tile, columns[cell / levels].Column, (int)(cell % levels));

        void Place(long cell, Span<double> points)
        {
            // Two tasks may find one column's corners at once, and then find the same.
            if (known[cell / levels] is not { } corners)
            {
                grid.Corners(space[columns[cell / levels].Tile].Cells[columns[cell / levels].Column], corners = new Point[grid.Sides]);
                known[cell / levels] = corners;
            }

            var places = MemoryMarshal.Cast<double, Point>(points);
            for (int point = 0; point < places.Length; point++)
                places[point] = (1 + (stretch * layers.Faces[(cell % levels) + (point / grid.Sides)])) * corners[point % grid.Sides];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void CopyColumn(ReadOnlySpan<T> column, int pitch, double scale, Span<double> target)
    {
        for (int layer = 0; layer < target.Length; layer++)
            target[layer] = scale * double.CreateTruncating(column[layer * pitch]);
    }

    /// <summary>The moments of the solution, or of its difference from another.</summary>
    private ShellMoments MomentsBeyond(ShellSolution<T>? other, CancellationToken cancellation)
    {
        var others = (other ?? this).Field.Blocks;
        var parts = new TilePass(owner.Runtime, "moments", TaskKinds.Postprocessing, space.Tiles, field.Blocks, others)
            .Gather<Integrals>(_ => 1, (task, own) => own[0] = Integrate(task, other), cancellation);
        double volume = space.Grid.TotalArea * layers.Volumes.Sum();
        double sum = parts.Sum(part => part.OfValue), square = parts.Sum(part => part.OfSquare);
        return new(Math.ScaleB(sum / volume, Exponent), Math.ScaleB(Math.Sqrt(square / volume), Exponent));
    }

    private double ValueAt(Tile tile, int column, int layer) =>
        Math.ScaleB(double.CreateTruncating(field[tile].Values[space.IndexOf(tile, column, layer)]), Exponent);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private unsafe Integrals Integrate(TaskContext task, ShellSolution<T>? other)
    {
        T* column = space.Read(task, field[task.Tile]), less = other is null ? null : space.Read(task, other.Field[task.Tile.Index]);
        double scale = other is null ? 0 : Math.ScaleB(1, other.Exponent - Exponent);
        Integrals sums = default;
        foreach (int cell in space[task.Tile].Cells)
        {
            double sum = 0, square = 0, area = space.Grid.Area(cell);
            for (int layer = 0; layer < layers.Levels; layer++)
            {
                double value = double.CreateTruncating(column[layer]) - (other is null ? 0 : scale * double.CreateTruncating(less[layer]));
                double weighted = layers.Volumes[layer] * value;
                (sum, square) = (sum + weighted, square + (weighted * value));
            }

            sums = new(sums.OfValue + (area * sum), sums.OfSquare + (area * square));
            column += space.Stride;
            less += space.Stride;
        }

        return sums;
    }

    private readonly record struct Integrals(double OfValue, double OfSquare);
}
