namespace TaskSolver.Solvers.Meshes;

/// <summary>The rate k at which a side's effect fades like exp(−k · distance) from a point of that side.</summary>
internal delegate double FadingRate(double x, double y, double z);

/// <summary>A part of the solution that fades like exp(−rate · distance) from a plane.</summary>
/// <param name="Start">The plane's coordinate along the axis.</param>
/// <param name="Direction">1 if the layer lies above the plane, and −1 if below.</param>
internal readonly record struct Layer(int Axis, double Start, int Direction, double Rate);

/// <summary>Adds thinner cells towards the sides and planes whose effect on the solution fades within a cell.</summary>
internal static class SideLayers
{
    /// <summary>Towards a side, widths fall by this factor from one cell to the next.</summary>
    private const double Growth = 3;

    /// <summary>The thinnest cell at a side, as a share of its coordinates.</summary>
    private const double Thinnest = 1e-9;

    /// <summary>A cell resolves about p times the length within which a layer fades.</summary>
    public static bool IsResolved(double width, int degree, double rate) => !(Growth * FirstWidth(degree, rate) < width);

    public static Layer At(BoxMesh mesh, int side, double rate) => side % 2 == 0
        ? new(side / 2, mesh.Domain[side / 2].Min, 1, rate)
        : new(side / 2, mesh.Domain[side / 2].Max, -1, rate);

    /// <summary>For each axis, the coordinates of the cells' ends. Null if the mesh will do.</summary>
    /// <param name="rateOf">For each side. Null if it has no layer.</param>
    /// <param name="varies">Whether a rate may vary along its side.</param>
    public static double[][]? Resolving(BoxMesh mesh, int degree, Func<int, FadingRate?> rateOf, bool varies) => Resolving(mesh, degree,
    [
        .. Enumerable.Range(0, mesh.Sides).Select(side => At(mesh, side, rateOf(side) is { } k ? Steepest(mesh, side, k, varies) : 0)),
    ]);

    /// <summary>For each axis, the coordinates of the cells' ends. Null if the mesh will do.</summary>
    public static double[][]? Resolving(BoxMesh mesh, int degree, Layer[] layers)
    {
        List<double>[] lines = [.. Enumerable.Range(0, mesh.Dimension).Select(axis =>
            Enumerable.Range(0, mesh.Cells[axis] + 1).Select(line => mesh.Coordinate(axis, line)).ToList())];
        foreach (var layer in layers)
            AddLines(lines[layer.Axis], degree, layer);
        return lines.Where((own, axis) => own.Count > mesh.Cells[axis] + 1).Any() ? [.. lines.Select(own => own.ToArray())] : null;
    }

    private static double FirstWidth(int degree, double rate) => Math.Max(degree, 1) / rate / 2;

    private static void AddLines(List<double> lines, int degree, Layer layer)
    {
        double widest = lines.Zip(lines.Skip(1), (low, high) => high - low).Max();
        double first = Math.Max(FirstWidth(degree, layer.Rate), Thinnest * Math.Max(-lines[0], lines[^1]));
        if (!(Growth * first < widest))
            return;
        Add(0, first / 100, first / 100);
        for (double distance = first; 2 * distance < widest; distance *= Growth)
            Add(distance, distance / 2, distance);

        // A line is left out if one lies close behind or ahead of it already.
        void Add(double distance, double behind, double ahead)
        {
            double position = layer.Start + (layer.Direction * distance);
            var (below, above) = layer.Direction > 0 ? (behind, ahead) : (ahead, behind);
            int next = ~lines.BinarySearch(position);
            if (next > 0 && next < lines.Count && position - lines[next - 1] > below && lines[next] - position > above)
                lines.Insert(next, position);
        }
    }

    private static double Steepest(BoxMesh mesh, int side, FadingRate rate, bool varies)
    {
        var layer = new Box(default, mesh.Cells).Layer(side);
        var place = Point.Of([.. CellGrid.OnSide(side, [0.5], mesh.Nudge(side / 2)).Select(points => points[0])]);
        return layer.Size.Positions.Take(varies ? int.MaxValue : 1).Select(facet => mesh.PointAt(layer.Start + facet, place))
            .Aggregate(0.0, (steepest, point) => double.MaxNumber(steepest, rate(point.X, point.Y, point.Z)));
    }
}
