using TaskSolver.Solvers.Formulas;
using TaskSolver.Tasks;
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

    /// <summary>The share of a cell over which the slope at a side is taken.</summary>
    private const double SlopeDepth = 1e-4;

    /// <summary>Null if the solution may stand. With an exact solution, the error is reported anyway.</summary>
    public static string? Failure(
        TransportModel model, DgFunction solution, double time, Func<double> integral, CancellationToken cancellation)
    {
        var mesh = model.Mesh;
        if (model.Exact is not null || mesh.Map is not null || model.OperatorVariesInTime || !model.HasDiagonalDiffusion
            || !(model.Problem.Steady || time > 0))
        {
            return null;
        }

        var layers = Enumerable.Range(0, mesh.Sides).Select(side => Missing(model, solution, side, time)).ToList();
        double error = Math.Sqrt(layers.Sum(layer => layer.Square));
        if (error == 0)
            return null;
        double volume = mesh.CellVolume * mesh.CellCount, mean = integral() / volume;
        double variation = solution.Distance(model.Source with { Formula = mean }, cancellation);
        if (!(error > MostError * Math.Max(variation, LeastVariation * Math.Abs(mean) * Math.Sqrt(volume))))
            return null;
        var (worst, (_, width)) = layers.Index().MaxBy(layer => layer.Item.Square);
        return Invariant($"u has a layer about {width:G2} wide at {BoxMesh.SideNames[worst]}, and the cells do not resolve it. ")
            + (model.Problem.HasOwnCells
                ? "Leave --cells out, so that the side gets thin cells, or give cells that are about that wide."
                : "Thin cells are not chosen with --time-step, or if they need too many steps. Give --cells, or a --map that thins them.");
    }

    /// <summary>The squared L2 norm of what a side's layer lacks, and the layer's least width.</summary>
    private static (double Square, double Width) Missing(TransportModel model, DgFunction solution, int side, double time)
    {
        if (ChosenCells.RateAt(model, side, withExits: false) is not { } rateAt)
            return default;
        var (mesh, axis, own, outward) = (model.Mesh, side / 2, model.Sides[side], side % 2 == 0 ? -1 : 1);
        var layer = new Box(default, mesh.Cells).Layer(side);
        var counts = Index3.Min(layer.Size, Index3.Uniform(mesh.Dimension, MostSamples, 1));
        double width = mesh.Width(axis) * mesh.RelativeWidth(axis, layer.Start[axis]), inset = Survey.Inset(mesh, axis);

        // A polynomial of degree p misses about exp(−(p + 1)²/(kh)) of a layer exp(−kx), which is a fifth at this kh.
        double steepest = Math.Max(2, Math.Pow(model.Degree + 1, 2) / 1.5);
        var samples = (from sample in Enumerable.Range(0, counts.Volume).Select(counts.Unflatten)
                       let point = Place(sample, inset)
                       let rate = rateAt(point[0], point[1], point[2])
                       where rate * width > steepest && double.IsFinite(rate)
                       select (Point: point, Inner: Place(sample, inset + SlopeDepth), Rate: rate)).ToList();
        if (samples.Count == 0)
            return default;
        double[] values = solution.ValuesAt([.. samples.SelectMany(sample => (double[][])[sample.Point, sample.Inner])]);
        double square = samples.Select((sample, at) => Math.Pow(Height(sample.Point, sample.Rate, values[2 * at], values[(2 * at) + 1]), 2)
            / (2 * sample.Rate)).Sum();
        double area = mesh.CellVolume * layer.Size.Volume / mesh.Width(axis);
        return (square * area / counts.Volume, 1 / samples.Max(sample => sample.Rate));

        // The samples are evenly spread, also where the facets are not.
        double[] Place(Index3 sample, double depth) => [.. Enumerable.Range(0, 3).Select(other => other >= mesh.Dimension ? 0
            : other == axis ? mesh.Coordinate(axis, layer.Start[axis] + (side % 2 == 0 ? depth : 1 - depth))
            : double.Lerp(mesh.Domain[other].Min, mesh.Domain[other].Max, (sample[other] + 0.5) / counts[other]))];

        double Height(double[] point, double rate, double value, double inner)
        {
            double data = own.Data.Count > 0 ? At(own.Data[0].Formula) : 0;
            if (own.Type == BoundaryType.Dirichlet)
                return data - value;
            double diffusion = At(model.DiagonalDiffusion[axis].Formula), leaving = outward * At(model.Velocity[axis].Formula);
            leaving = own.Type == BoundaryType.Outflow ? Math.Min(0, leaving) : leaving;
            double flux = (diffusion * (value - inner) / (SlopeDepth * width)) - (leaving * value);
            return (data - flux) / ((diffusion * rate) + Math.Abs(leaving));

            double At(Formula formula) => formula.Evaluate(point[0], point[1], point[2], time);
        }
    }
}
