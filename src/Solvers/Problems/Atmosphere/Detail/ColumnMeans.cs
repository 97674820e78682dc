using System.Text.RegularExpressions;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>Integrates a formula within one column, with the mean that suits its role.</summary>
/// <remarks>
/// A diffusion has its harmonic mean along its flux, and then the arithmetic one across that. All else has the arithmetic mean.
/// </remarks>
/// <param name="place">The column's centre, or where a way starts.</param>
internal sealed partial class ColumnMeans(IntegratedFunction function, Point place)
{
    private const int Points = 5;

    private readonly Role role = function.Role;
    private readonly bool isHarmonic = function.Role == Role.VerticalDiffusion;
    private AdaptiveIntegrator? upwards;

    /// <summary>The mean on the vertical line through the place.</summary>
    public double OnLine(Bounds heights) => NamingPlace(heights, () => OnLine(Upwards, place.Latitude, place.Longitude, heights));

    /// <summary>The values over a cell's area, in each rough layer.</summary>
    public WeightedSums[] InCell(ShellGrid grid, int cell, RoughColumn rough)
    {
        var parts = PartsOf(grid, cell);
        var footprints = Array.ConvertAll(parts, FootprintOf);
        return ForLayers(rough, (layer, heights) =>
        {
            WeightedSums sums = new();
            foreach (var (part, footprint) in parts.Zip(footprints))
            {
                if (!layer.VariesUpwards)
                    footprint.AddTo(sums, heights.Middle, layer);
                else if (isHarmonic)
                    AddLines(sums, part, footprint, heights);
                else
                    footprint.Cover(heights, (weight, height, value) => sums.Add(weight * WeightAt(height), value));
            }

            return Checked(sums, isInverse: false, heights);
        });
    }

    /// <summary>The parts of a cell's area.</summary>
    public Footprint[] FootprintsOf(ShellGrid grid, int cell) => Array.ConvertAll(PartsOf(grid, cell), FootprintOf);

    /// <summary>The diffusion on the way from the place to another, in each rough layer.</summary>
    public double[] OnWay(Point end, RoughColumn rough)
    {
        var way = WayTo(end);
        return ForLayers(rough, (layer, heights) =>
        {
            // A sloping barrier must close the way at the height of the centres, since the faces take it between those.
            if (!layer.VariesUpwards || layer.PeaksSideways || layer.Seams.Any(IsSloping))
                return Along(way, heights.Middle, layer.VariesUpwards ? null : layer);
            WeightedSums sums = new();
            Upwards.Integrate(Patch.Box(place.Latitude, place.Longitude, heights), (places, weights, _) =>
            {
                for (int at = 0; at < places.Length; at++)
                    sums.Add(weights[at], Along(way, double.Lerp(heights.Min, heights.Max, places[at][0])));
            });
            return sums.Mean;
        });
    }

    /// <summary>The diffusion on the way from the place to another, at one height.</summary>
    public double OnWay(Point end, double height) => NamingPlace(height, () => Along(WayTo(end), height));

    private AdaptiveIntegrator Upwards => upwards ??= IntegratorOf(isHarmonic ? function.Inverse : function.Formula);

    [GeneratedRegex(" (at|near) [xyz] = .*$")]
    private static partial Regex Coordinates();

    private static bool IsSloping(Seam seam) => seam.Level.DependsOn(2) && (seam.Level.DependsOn(0) || seam.Level.DependsOn(1));

    private TangentPlanePart[] PartsOf(ShellGrid grid, int cell)
    {
        var corners = new Point[grid.Sides];
        grid.Corners(cell, corners);
        return [.. function.ChartAt(place).PartsOf(corners)];
    }

    private Footprint FootprintOf(TangentPlanePart part) => new(IntegratorOf(part.Formula), part.Corners);

    private Footprint[] WayTo(Point end) => [.. function.ChartAt(place).PartsOf([place, end])
        .Select(part => new Footprint(IntegratorOf(part.Inverse, isInverse: true), part.Corners))];

    private double Along(Footprint[] way, double height, RoughLayer? layer = null)
    {
        WeightedSums sums = new();
        foreach (var part in way)
            part.AddTo(sums, height, layer);
        return 1 / Checked(sums, isInverse: true, height).Mean;
    }

    private AdaptiveIntegrator IntegratorOf(Formula formula, bool isInverse = false) =>
        new(new ProblemFormula(formula, role.Key, isInverse || isHarmonic ? $"{role.Name}, or its inverse," : role.Name), Points);

    /// <summary>Spheres grow with the height, which adds volume and lowers the resistance to a vertical flux.</summary>
    private double WeightAt(double height) =>
        isHarmonic ? 1 / ((1 + height) * (1 + height)) : role.IsOnFaces || role.IsDiffusion ? 1 : (1 + height) * (1 + height);

    private double OnLine(AdaptiveIntegrator integrator, double x, double y, Bounds heights)
    {
        WeightedSums sums = new();
        integrator.Integrate(Patch.Box(x, y, heights), (places, weights, values) =>
        {
            for (int at = 0; at < places.Length; at++)
                sums.Add(weights[at] * WeightAt(double.Lerp(heights.Min, heights.Max, places[at][0])), values[at]);
        });
        return isHarmonic ? 1 / Checked(sums, isInverse: true, heights).Mean : Checked(sums, isInverse: false, heights).Mean;
    }

    /// <summary>
    /// The harmonic means on vertical lines. The lines are chosen at the height that resists most, so that they find a gap in it.
    /// </summary>
    private void AddLines(WeightedSums sums, TangentPlanePart part, Footprint plain, Bounds heights)
    {
        var (inverse, most, tightest) = (IntegratorOf(part.Inverse), 0.0, heights.Middle);
        new Footprint(inverse, part.Corners).Cover(
            heights, (weight, height, value) => (most, tightest) = weight * value > most ? (weight * value, height) : (most, tightest));
        plain.AddTo(new WeightedSums(), tightest);
        foreach (var (x, y, weight) in plain.Points)
            sums.Add(weight, OnLine(inverse, x, y, heights));
    }

    private T[] ForLayers<T>(RoughColumn rough, Func<RoughLayer, Bounds, T> integrate)
    {
        var found = new T[rough.Layers.Length];
        foreach (var (at, layer) in rough.Layers.Index())
        {
            var heights = function.Spans[layer.Index];
            found[at] = at > 0 && !function.Formula.DependsOn(2) ? found[0] : NamingPlace(heights, () => integrate(layer, heights));
        }

        return found;
    }

    private WeightedSums Checked(WeightedSums sums, bool isInverse, Bounds heights) => role.MustBePositive && sums.Least < 0
        ? throw role.Forbidden(isInverse ? 1 / sums.Least : sums.Least, $"a point of the cell at {Site.Describe(place, heights.Middle)}")
        : sums;

    /// <summary>The integrator names places by the coordinates of its formula, which mean nothing to the user.</summary>
    private T NamingPlace<T>(Bounds heights, Func<T> integrate)
    {
        try
        {
            return integrate();
        }
        catch (InputException error) when (Coordinates().Match(error.Message) is { Success: true } found)
        {
            throw new InputException($"{error.Message[..found.Index]} in the cell at {Site.Describe(place, heights.Middle)}.", error)
            {
                Key = error.Key,
            };
        }
    }
}
