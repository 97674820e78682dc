using System.Globalization;

namespace TaskSolver.Solvers.Output;

/// <summary>Samples a function for the picture in a trace.</summary>
internal sealed class DgPicture(DgFunction function, DgSpace space)
{
    private const int LongSide = 96, LeastSide = 16;
    private const int DigitsOfRange = 3;

    /// <summary>In 2D the domain. In 3D the middle plane that cuts the most subdomains.</summary>
    public TraceImage Draw()
    {
        int[] normals = space.Mesh.Dimension == 3 ? [2, 1, 0] : [2];
        var plane = normals.Select(PlaneAcross).MaxBy(candidate => candidate.Owners.Distinct().Count())!;
        Interval across = space.Mesh.Domain[plane.Across], up = space.Mesh.Domain[plane.Up];
        string caption = space.Mesh.Dimension == 3
            ? string.Create(CultureInfo.InvariantCulture, $"u at {"xyz"[plane.Normal]} = {plane.Points[0][plane.Normal]:G6}")
            : "u";
        caption += space.Mesh.Map is null ? "" : ", on the box before its map";
        return new TraceImage(caption, plane.Columns, plane.Points.Length / plane.Columns, new(across.Min, across.Max, up.Min, up.Max),
            Shorten(function.ValuesAt(plane.Points)), plane.Owners);
    }

    /// <summary>Drops the digits that no scale of colours can show, and which would make up most of a small trace.</summary>
    public static float[] Shorten(double[] values)
    {
        double step = Math.Pow(10, Math.Floor(Math.Log10(values.Max() - values.Min())) - DigitsOfRange);
        return Array.ConvertAll(values, value => (float)(double.IsNormal(step) ? Math.Round(value / step) * step : value));
    }

    private Plane PlaneAcross(int normal)
    {
        var (across, up) = (normal == 0 ? 1 : 0, normal == 2 ? 1 : 2);
        int columns = Samples(across, up), rows = Samples(up, across);
        var plane = new Plane(normal, across, up, columns, new double[columns * rows][], new int[columns * rows]);
        for (int sample = 0; sample < plane.Points.Length; sample++)
        {
            double[] point = plane.Points[sample] = [0.5, 0.5, 0.5];
            (point[across], point[up]) = (((sample % columns) + 0.5) / columns, ((sample / columns) + 0.5) / rows);
            Index3 cell = default;
            for (int axis = 0; axis < space.Mesh.Dimension; axis++)
            {
                point[axis] = double.Lerp(space.Mesh.Domain[axis].Min, space.Mesh.Domain[axis].Max, point[axis]);
                cell = cell.With(axis, space.Mesh.Locate(axis, point[axis]).Cell);
            }

            plane.Owners[sample] = space.Tiles[space.Boxes.TileAt(cell)].Subdomain;
        }

        return plane;
    }

    private int Samples(int axis, int other)
    {
        Interval own = space.Mesh.Domain[axis], others = space.Mesh.Domain[other];
        return (int)Math.Clamp(Math.Round(LongSide * ((own.Max - own.Min) / (others.Max - others.Min))), LeastSide, LongSide);
    }

    private sealed record Plane(int Normal, int Across, int Up, int Columns, double[][] Points, int[] Owners);
}
