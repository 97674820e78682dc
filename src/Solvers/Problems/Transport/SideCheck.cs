using static System.FormattableString;

namespace TaskSolver.Solvers.Transport;

/// <summary>Fails a solution that lacks a layer at a side, if that layer is a large part of the true one.</summary>
/// <remarks>
/// Cells that are too wide for a layer leave the side's condition unmet. What is left over gives the height of the missing layer, and the
/// coefficients give its width. Data that makes no layer therefore passes on any cells.
/// </remarks>
internal static class SideCheck
{
    /// <summary>In the L2 norm, against u less its mean.</summary>
    private const double MostError = 0.1;

    /// <summary>A solution that is constant varies by about this share, from rounding and the iteration.</summary>
    private const double LeastVariation = 1e-4;

    /// <summary>A side is sampled on at most this many facets along each axis.</summary>
    private const int MostSamples = 32;

    /// <summary>Where a sample lies in its part of the side. No facet's edge is likely to be there.</summary>
    private const double OffCentre = 0.4871;

    /// <summary>The share of a cell over which the slope at a side is taken.</summary>
    private const double SlopeDepth = 1e-4;

    /// <summary>Null if the solution may stand. With an exact solution, the error is reported anyway.</summary>
    public static string? Failure(TransportModel model, DgFunction solution, Func<double> integral, CancellationToken cancellation)
    {
        var mesh = model.Mesh;
        if (model.Exact is not null || model.Problem is { Steady: false, EndTime: 0 })
            return null;
        var layers = model.Sides.Select((own, side) => Missing(model, solution, side, isRecent: false) is var whole
            && own.Data.Any(input => input.VariesInTime) && Missing(model, solution, side, isRecent: true) is var recent
            && recent.Square > whole.Square ? recent : whole).ToList();
        double error = Math.Sqrt(layers.Sum(layer => layer.Square));
        if (error == 0)
            return null;

        // Far enough from u, the distance shows nothing but the volume.
        double volume = mesh.Map is null ? mesh.CellVolume * mesh.CellCount : Math.Pow(Distance(1e100) / 1e100, 2);
        double mean = integral() / volume;
        if (!(error > MostError * Math.Max(Distance(mean), LeastVariation * Math.Abs(mean) * Math.Sqrt(volume))))
            return null;
        var (worst, (_, width)) = layers.Index().MaxBy(layer => layer.Item.Square);
        return Invariant($"u has a layer about {width:G2} wide at {BoxMesh.SideNames[worst]}, and the cells do not resolve it. ")
            + (mesh.Map is not null && !model.Problem.Steady ? "Let the map make the cells at that side about that wide."
                : model.Problem.HasOwnCells ? "Leave `cells` out, so that the side gets thin cells, or give cells that are about that wide."
                : "Thin cells are not chosen with `time-step`, or if they need too many steps. Give `cells`, or a `map` that thins them.");

        double Distance(double constant) => solution.Distance(model.Source with { Formula = constant }, cancellation);
    }

    /// <summary>The squared L2 norm of what a side's layer lacks, and the layer's least width.</summary>
    private static (double Square, double Width) Missing(TransportModel model, DgFunction solution, int side, bool isRecent)
    {
        if (SidePoint.Rates(model, side, isRecent, withExits: false) is not { } rateAt)
            return default;
        var (mesh, axis, type) = (model.Mesh, side / 2, model.Sides[side].Type);
        var layer = new Box(default, mesh.Cells).Layer(side);
        var counts = Index3.Min(layer.Size, Index3.Uniform(mesh.Dimension, MostSamples, 1));
        double width = mesh.Width(axis) * mesh.RelativeWidth(axis, layer.Start[axis]), inset = PathSurvey.Inset(mesh, axis);
        var samples = (from point in counts.Positions.Select(Place)
                       let rate = rateAt(point[0], point[1], point[2])
                       where rate * width > SidePoint.Steepest(model.Degree) && double.IsFinite(rate)
                       select (Point: point, Here: new SidePoint(model, side, point), Rate: rate)).ToList();
        if (samples.Count == 0)
            return default;
        double[] values = solution.ValuesAt([.. samples.SelectMany(each => (double[][])[each.Point, Inner(each.Point, each.Here)])]);
        double square = samples.Select((each, at) =>
            each.Here.Volume * Math.Pow(Height(each.Here, each.Rate, values[2 * at], values[(2 * at) + 1]), 2) / (2 * each.Rate)).Sum();
        double area = mesh.CellVolume * layer.Size.Volume / mesh.Width(axis);
        return (square * area / counts.Volume, 1 / samples.Max(each => each.Rate * each.Here.Stretch));

        // The samples are evenly spread, also where the facets are not.
        double[] Place(Index3 sample) => [.. Enumerable.Range(0, 3).Select(other => other >= mesh.Dimension ? 0
            : other == axis ? mesh.Coordinate(axis, layer.Start[axis] + (side % 2 == 0 ? inset : 1 - inset))
            : double.Lerp(mesh.Domain[other].Min, mesh.Domain[other].Max, (sample[other] + OffCentre) / counts[other]))];

        // A step against Dn gives the diffusive flux.
        double[] Inner(double[] point, SidePoint here) => [.. point.Select((coordinate, other) => other >= mesh.Dimension ? 0
            : Math.Clamp(coordinate - (StepOf(here) * here.Conormal[other]), mesh.Domain[other].Min, mesh.Domain[other].Max))];

        double StepOf(SidePoint here) => SlopeDepth * width / (here.Diffusion > 0 ? Math.Abs(here.Conormal[axis]) : 1);

        double Height(SidePoint here, double rate, double value, double inner)
        {
            if (type == BoundaryType.Dirichlet)
                return here.Data - value;
            double leaving = type == BoundaryType.Outflow ? Math.Min(0, here.Outward) : here.Outward;
            double flux = ((value - inner) / StepOf(here)) - (leaving * value);
            return (here.Data - flux) / ((here.Diffusion * rate * here.Stretch) + Math.Abs(leaving));
        }
    }
}
