namespace TaskSolver.Solvers.Atmosphere;

/// <summary>The solution at a point, from the two layers round it in its column and in those across the column's sides.</summary>
/// <remarks>
/// It is interpolated linearly in the resistance, the integral of 1/α, since the flux is smooth where the slope is not. That is of second
/// order for smooth data, and puts a point beside a barrier on its own side.
/// </remarks>
internal sealed class PointValue(AtmosphereModel model, Point place, double height)
{
    private readonly ShellGrid grid = model.Grid;
    private readonly VerticalGrid layers = model.Layers;

    public double Of(IShellSolution solution)
    {
        int cell = grid.CellAt(place), count = Math.Min(2, layers.Levels);
        int lower = Math.Clamp(layers.Middles.Count(middle => middle <= height) - 1, 0, layers.Levels - count);
        int[] cells = [cell, .. Enumerable.Range(0, grid.Sides).Select(side => grid.Neighbour(cell, side)).Where(other => other >= 0)];
        double[] found = [.. Enumerable.Range(lower, count).Select(layer => Sideways(cells, layer, solution.Layer(cells, layer)))];
        return count == 1 ? found[0] : double.Lerp(found[0], found[1], UpperShare(cell, lower));
    }

    /// <summary>
    /// The weight of the upper layer. Beyond the outer middles the solution is level, as it is at the ground and the top.
    /// </summary>
    private double UpperShare(int cell, int lower)
    {
        double bottom = layers.Middles[lower], top = layers.Middles[lower + 1], face = layers.InnerFaces[lower];
        if (height <= bottom || height >= top)
            return height <= bottom ? 0 : 1;
        var profile = model.PlainVerticalDiffusion;
        if (profile.Integrated is { } function && function.RoughnessAt(place) is not null)
        {
            var means = new ColumnMeans(function, place);
            double below = (height - bottom) / means.OnLine(new(bottom, height)), above = (top - height) / means.OnLine(new(height, top));
            return below / (below + above);
        }

        var column = profile.Given is { } given ? given.CellValues(cell, layers.Levels, grid.Count) : [];
        var (one, other) = column.IsEmpty ? (1.0, 1.0) : (1 / column[lower], 1 / column[lower + 1]);
        return UpTo(height) / UpTo(top);

        double UpTo(double end) => (one * (Math.Min(end, face) - bottom)) + (other * Math.Max(0, end - face));
    }

    /// <summary>Fits a flux to the differences to the neighbours, and follows it from the centre to the point.</summary>
    private double Sideways(int[] cells, int layer, double[] values)
    {
        Point centre = grid.Centre(cells[0]), alongX = centre.Cross(grid.MiddleOf(cells[0], 0)).Unit, alongY = centre.Cross(alongX);
        double xx = 0, xy = 0, yy = 0, xu = 0, yu = 0;
        for (int at = 1; at < cells.Length; at++)
        {
            var other = grid.Centre(cells[at]);
            double x = other.Dot(alongX), y = other.Dot(alongY);
            double rise = (values[at] - values[0]) * Diffusion(cells[0], cells[at], other, layer);
            (xx, xy, yy, xu, yu) = (xx + (x * x), xy + (x * y), yy + (y * y), xu + (x * rise), yu + (y * rise));
        }

        if (cells.Length < 3 || centre.AngleTo(place) < 1e-12)
            return values[0];
        var flux = 1 / ((xx * yy) - (xy * xy)) * ((((yy * xu) - (xy * yu)) * alongX) + (((xx * yu) - (xy * xu)) * alongY));
        double value = values[0] + (flux.Dot(place) / Diffusion(cells[0], cells[0], place, layer));

        // Across a barrier the flux is not known well enough to go beyond the neighbours' values.
        return model.HorizontalDiffusion.Function.VariesWithin(Site.CentreOf(grid, cells[0]))
            ? Math.Clamp(value, values.Min(), values.Max())
            : value;
    }

    /// <summary>The harmonic mean of α_S from a cell's centre to a place in itself or in a neighbour.</summary>
    private double Diffusion(int cell, int other, Point end, int layer)
    {
        var profile = model.HorizontalDiffusion;
        return profile.Integrated is { } function && function.VariesWithin(Site.CentreOf(grid, cell))
            ? new ColumnMeans(function, grid.Centre(cell)).OnWay(end, layers.Middles[layer])
            : 2 / ((1 / In(cell)) + (1 / In(other)));

        double In(int column) => profile.At(Site.CentreOf(grid, column))[layer];
    }
}
