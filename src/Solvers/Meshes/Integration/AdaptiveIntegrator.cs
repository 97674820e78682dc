using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Meshes;

/// <summary>Takes a part of a quadrature rule.</summary>
/// <param name="places">In the patch's unit cube.</param>
/// <param name="weights">Those of all parts add up to 1. The patch's Jacobian is not in them.</param>
internal delegate void RulePart(ReadOnlySpan<Vector256<double>> places, ReadOnlySpan<double> weights, ReadOnlySpan<double> values);

/// <summary>Makes quadrature rules that find a formula's jumps and peaks, however fine they are. One task uses it at a time.</summary>
/// <remarks>
/// Pieces are halved, those that can hide most first, until Gauss points resolve them or can follow their seams. Flat seams along the
/// axes give the exact integral, and all else about four digits or more. A rule depends on nothing but the formula and the patch.
/// </remarks>
/// <param name="points">The Gauss points along each axis with which the caller samples a patch, by which it is judged as resolved.</param>
internal sealed class AdaptiveIntegrator(ProblemFormula input, int points)
{
    /// <summary>The most pieces into which one patch is cut.</summary>
    public const int MostPieces = 40_000;

    /// <summary>
    /// What unknown pieces may hide, as a share of the integral, for each piece so far. Their real error is far below that bound, and the
    /// more so the more of them there are.
    /// </summary>
    private const double Tolerance = 5e-5, LoosestTolerance = 0.2;

    /// <summary>The share of the integral that may lie in pieces that are too small to halve.</summary>
    private const double MostSingular = 0.02;

    /// <summary>
    /// Those of a piece's rule. In the plane more cost little, and let a source and a sink of one strength cancel better.
    /// </summary>
    private const int LeastPoints = 5, PlanePoints = 12;

    private readonly PriorityQueue<Finding, double> unknown = new();
    private readonly Stack<Piece> pending = [];
    private SeamRule? usualRule, finerRule;
    private double[] coordinates = [], scratch = [];

    /// <summary>The formula as far as it matters in the present patch.</summary>
    private Formula local = input.Formula;

    public ProblemFormula Input => input;

    /// <summary>Whether the caller's Gauss points are enough.</summary>
    public bool Resolves(Patch patch) => patch.Enclose(input.Formula, patch.Whole, points).Hidden == 0;

    /// <exception cref="InputException">A value is forbidden, or the formula cannot be integrated.</exception>
    public void Integrate(Patch patch, RulePart take)
    {
        local = patch.Restrict(input.Formula);
        var survey = new PieceSurvey(local, Math.Max(points, LeastPoints));
        bool isHard = patch.IsSimplex && survey.Examine(patch, patch.Whole).Treatment == Treatment.Halve;
        foreach (var (part, takePart) in isHard ? AlignedParts.Of(patch, local, points, take) : [(patch, take)])
            Integrate(part, survey, takePart);
    }

    /// <summary>The mean over the patch's unit cube.</summary>
    public double Mean(Patch patch)
    {
        double mean = 0;
        Integrate(patch, (_, weights, values) =>
        {
            for (int point = 0; point < values.Length; point++)
                mean += weights[point] * values[point];
        });
        return mean;
    }

    private void Integrate(Patch patch, PieceSurvey survey, RulePart take)
    {
        double found = 0, least = 0, singular = 0, doubtful = 0;
        int pieces = 0;
        unknown.Clear();
        pending.Clear();
        pending.Push(patch.Whole);
        while (true)
        {
            while (pending.TryPop(out var piece))
            {
                var finding = survey.Examine(patch, piece);
                pieces++;
                if (finding.Treatment == Treatment.Split && pieces < MostPieces)
                    Postpone(piece.Split(finding.Axis, finding.Position));
                else if (finding.Treatment is Treatment.Sample or Treatment.FollowSeams)
                    found += Take(patch, finding, take);
                else if (piece.Width(finding.Axis) < 256 * patch.Resolution[finding.Axis])
                    singular += Take(patch, finding, take);
                else
                    least += Keep(patch, finding);
            }

            double allowed = Math.Min(Tolerance * pieces, LoosestTolerance) * (found + least);
            if (!unknown.TryPeek(out var worst, out double priority) || -priority * unknown.Count <= allowed || pieces >= MostPieces)
                break;
            least -= unknown.Dequeue().Formula.Value.LeastSize * Share(patch, worst.Piece);
            Postpone(worst.Piece.Halve(worst.Axis));
        }

        foreach (var (finding, _) in unknown.UnorderedItems)
            doubtful += Take(patch, finding, take);
        if (singular > MostSingular * (found + doubtful) && singular > 1e-6 * Math.Abs(patch.Evaluate(input.Formula, patch.Whole.High / 3)))
            throw Refusal(patch, "has a singularity that cannot be integrated");
        if (pieces >= MostPieces && doubtful > found)
            throw Refusal(patch, "varies too finely to be integrated; use smaller cells, or its mean,");
    }

    private static double Share(Patch patch, in Piece piece)
    {
        double share = 1;
        for (int axis = 0; axis < patch.Dimension; axis++)
            share *= piece.Width(axis);
        return share;
    }

    private void Postpone((Piece Lower, Piece Upper) halves)
    {
        pending.Push(halves.Upper);
        pending.Push(halves.Lower);
    }

    /// <returns>The least that the piece adds to the integral of the absolute value.</returns>
    private double Keep(Patch patch, Finding finding)
    {
        double share = Share(patch, finding.Piece);
        unknown.Enqueue(finding, -finding.Formula.Hidden * share);
        return finding.Formula.Value.LeastSize * share;
    }

    /// <returns>The integral of the absolute value.</returns>
    private double Take(Patch patch, Finding finding, RulePart take)
    {
        var rule = patch.Dimension <= 2 && finding.Formula.Hidden + finding.Formula.Value.Width > 0
            ? finerRule ??= new SeamRule(Math.Max(points, PlanePoints))
            : usualRule ??= new SeamRule(Math.Max(points, LeastPoints));
        rule.Make(patch, finding.Piece, finding.Seams);
        ReadOnlySpan<Vector256<double>> places = CollectionsMarshal.AsSpan(rule.Places);
        ReadOnlySpan<double> weights = CollectionsMarshal.AsSpan(rule.Weights), values = Evaluate(patch, places);
        double sum = 0;
        for (int point = 0; point < values.Length; point++)
        {
            if (!input.Allows(values[point]))
                throw input.Forbidden(values[point], Describe(patch.At(places[point])));
            sum += weights[point] * Math.Abs(values[point]);
        }

        take(places, weights, values);
        return sum;
    }

    private Span<double> Evaluate(Patch patch, ReadOnlySpan<Vector256<double>> places)
    {
        var (compiled, count) = (local.Compile(), places.Length);
        coordinates = coordinates.Length < 5 * count ? new double[10 * count] : coordinates;
        scratch = scratch.Length < compiled.ScratchLength ? new double[compiled.ScratchLength] : scratch;
        Span<double> x = coordinates.AsSpan(0, count), y = coordinates.AsSpan(count, count), z = coordinates.AsSpan(2 * count, count);
        Span<double> t = coordinates.AsSpan(3 * count, count), values = coordinates.AsSpan(4 * count, count);
        for (int point = 0; point < count; point++)
        {
            var at = patch.At(places[point]);
            (x[point], y[point], z[point], t[point]) = (at[0], at[1], at[2], at[3]);
        }

        // Only points that share their t can be evaluated together.
        if (!input.VariesInTime || !t.ContainsAnyExcept(t[0]))
        {
            compiled.Evaluate(x, y, z, t[0], values, scratch);
            return values;
        }

        for (int point = 0; point < count; point++)
            values[point] = compiled.Evaluate(x[point], y[point], z[point], t[point]);
        return values;
    }

    private string Describe(Vector256<double> point) => string.Join(", ", Enumerable.Range(0, 4).Where(input.Formula.DependsOn)
        .Select(axis => FormattableString.Invariant($"{"xyzt"[axis]} = {point[axis]:G6}")));

    private InputException Refusal(Patch patch, string reason) =>
        input.Refusal($"{reason} near {Describe(patch.At(patch.Whole.High / 2))}");
}
