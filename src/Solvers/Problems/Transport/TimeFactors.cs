using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Transport;

/// <summary>The functions of t by which a problem's data and coefficients change, for the steps to follow.</summary>
/// <remarks>
/// What moves is watched at two points only, which shows a wave. <see cref="FineValues"/> integrates over the step wherever such a
/// formula is still too fast for the stages.
/// </remarks>
internal static class TimeFactors
{
    /// <summary>Where the two points lie along each axis. No symmetry singles them out.</summary>
    private static readonly double[][] Places = [[0.3819660, 0.7071068, 0.5773503], [0.7320508, 0.2360680, 0.3183099]];

    public static IEnumerable<ProblemFormula> Of(TransportModel model) =>
        model.Velocity.Concat(model.Diffusion).Append(model.Reaction).Append(model.Source).Select(input => (Input: input, Side: -1))
            .Concat(model.Sides.SelectMany((side, number) => side.Data.Select(input => (Input: input, Side: number))))
            .Where(each => each.Input.VariesInTime).Distinct()
            .SelectMany(each => Of(each.Input, model.Mesh, each.Side).Select(signal => each.Input with { Formula = signal }))
            .Where(signal => signal is { VariesInTime: true, VariesInSpace: false }).DistinctBy(signal => signal.Formula.ToString());

    /// <summary>When data first acts on a solution that starts from 0. It is 0 for any other, and if no data ever acts.</summary>
    public static double QuietTime(TransportModel model)
    {
        if (!model.Initial.IsZero || !model.VariesInTime)
            return 0;
        BoxDetail[] data =
        [
            new(model.Source, model.Mesh, 1),
            .. model.Sides.SelectMany((side, number) => side.Data.Select(input => new BoxDetail(input, model.Mesh, 1, number))),
        ];
        double quiet = 0, active = model.Times.Max;
        if (!IsQuiet(1e-3 * active) || IsQuiet(active))
            return 0;
        while (active - quiet > 1e-14 * active)
        {
            double middle = (quiet + active) / 2;
            (quiet, active) = IsQuiet(middle) ? (middle, active) : (quiet, middle);
        }

        return quiet;

        bool IsQuiet(double end) => data.All(detail => detail.Enclose(new(default, model.Mesh.Cells), new(0, end)).Value.IsZero);
    }

    /// <summary>It may also give formulas that are no functions of t alone.</summary>
    private static IEnumerable<Formula> Of(ProblemFormula input, BoxMesh mesh, int side)
    {
        var (terms, rest) = SeparatedFormula.Of(input.Formula);
        var factors = terms.Select(term => term.Time);
        return rest is null
            ? factors
            : [.. factors, .. rest.Conditions(), .. Places.Select(place => SeparatedFormula.Substitute(rest, Point(place)))];

        Formula[] Point(double[] place)
        {
            double[] position = [.. place.Select((share, axis) => (side >= 0 && axis == side / 2 ? side % 2 : share) * mesh.Cells[axis])];
            var cell = Index3.From(axis => Math.Min((int)position[axis], mesh.Cells[axis] - 1));
            var point = new BoxDetail(input, mesh, 1).PatchOf(cell).At(
                Vector256.Create(position[0] - cell.X, position[1] - cell.Y, position[2] - cell.Z, 0));
            return [point[0], point[1], point[2]];
        }
    }
}
