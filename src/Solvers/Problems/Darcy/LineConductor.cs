namespace TaskSolver.Solvers.Darcy;

/// <summary>What a cut quadrilateral conducts beyond its harmonic mean, if that passes along one of its sides or diagonals.</summary>
/// <remarks>A laminate would spread it over the cell, which would then have the good conductor's pressure up to its far side.</remarks>
/// <param name="Line">One of <see cref="CellLinks.Lines"/>.</param>
internal readonly record struct LineConductor(int Line, double Conductance)
{
    /// <summary>The share of a cell by which samples keep away from its sides.</summary>
    private const double Margin = 1e-6;

    public double[] Links => CellLinks.ForLine(Line, Conductance);

    /// <param name="diagonal">The formulas on K's diagonal, or the one of a scalar.</param>
    /// <param name="means">The means of K's diagonal over the cell, for each axis.</param>
    /// <param name="points">The Gauss points along each axis.</param>
    public static LineConductor? Find(CellMap map, ProblemFormula[] diagonal, CutCell[] means, int points) =>
        means.Select(entry => entry.LayerAxis).OfType<int>().Distinct().ToArray() is [< 2 and int across]
            ? OfLayer(map, diagonal[(1 - across) % diagonal.Length].Formula, means[1 - across], across, points)
            : OfContact(map, diagonal[0].Formula, means, points);

    /// <summary>For a cell whose only good layer lies on a side.</summary>
    private static LineConductor? OfLayer(CellMap map, Formula k, CutCell means, int across, int points)
    {
        const double Most = 0.9;
        for (int side = 0; side < map.Shape.Sides.Length; side++)
        {
            var way = CellLinks.Way(map, side);
            double near = k.ValueAt(Place(side, 0.5, Margin)), far = k.ValueAt(Place(side, 0.5, 1 - Margin));
            if (Math.Abs(way[across]) > Margin * way.Length || !(near > means.Arithmetic && means.Arithmetic > far))
                continue;

            // If the side's layer is all that raises the mean, it has this share of the cell.
            double share = (means.Arithmetic - far) / (near - far), volume = map.Volume(map.Jacobian(map.ReferenceCentre));
            Point one = Place(side, Margin, Margin), other = Place(side, 1 - Margin, Most * share);
            var (lowest, highest) = (Point.Min(one, other), Point.Max(one, other));
            var layer = Patch.Box(new Bounds(lowest.X, highest.X), new Bounds(lowest.Y, highest.Y));
            if (layer.Enclose(k, layer.Whole, points).Value.Min >= (near + far) / 2)
                return new LineConductor(side, (means.Arithmetic - means.Harmonic) * volume / way.Dot(way));
        }

        return null;

        Point Place(int side, double along, double depth) =>
            map.At(Point.Of(map.Shape.OnSide(side, [along])) - (depth * Point.Of(map.Shape.Normals[side])));
    }

    /// <summary>For a cell in which two good conductors touch. Such a contact conducts as the geometric mean, whatever its size.</summary>
    /// <remarks>A layer that runs from corner to corner has the same values at those, but its seams are parallel.</remarks>
    private static LineConductor? OfContact(CellMap map, Formula k, CutCell[] means, int points)
    {
        double[] corners = [.. map.Shape.Corners.Select(corner => map.At(Point.Of(corner)))
            .Select(corner => k.ValueAt(corner + (Margin * (map.Centre - corner))))];
        int good = corners[0] > corners[1] ? 0 : 1;
        double high = Math.Min(corners[good], corners[good + 2]), low = Math.Max(corners[1 - good], corners[3 - good]);
        var (patch, roughness) = (Patch.OfCell(map), new Roughness());
        patch.Enclose(k, patch.Whole, points, roughness);
        if (high < TouchingCorners.LeastContrast * low || roughness.Seams is not [var one, var other] || one.Family == other.Family)
            return null;
        double anisotropy = Math.Sqrt(means[1].Arithmetic / means[0].Arithmetic);
        return new LineConductor(map.Shape.Sides.Length + good, anisotropy * (Math.Sqrt(high * low) - low));
    }
}
