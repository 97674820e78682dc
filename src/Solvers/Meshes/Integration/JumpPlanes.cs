namespace TaskSolver.Solvers.Meshes;

/// <summary>Finds the planes x, y, z or t = constant on which a formula jumps or has a kink, anywhere in a box.</summary>
/// <remarks>Curved and oblique seams give no planes. The search is bounded, so of many thousands some are left out.</remarks>
internal static class JumpPlanes
{
    private const int Points = 4, MostHalvings = 2_000, MostSplits = 60_000;

    /// <summary>Planes that are closer than this share of the box are one.</summary>
    private const double Closest = 1e-11;

    /// <summary>Steep parts get planes down to this share of a cell's width, while they hide this share of the value.</summary>
    private const double Finest = 1e-4, Notable = 0.1;

    /// <summary>For each of the ranges, the positions within it in ascending order.</summary>
    /// <param name="ranges">Of x, y, z and t, as far as they are given. One that is a point has no planes.</param>
    /// <param name="widths">
    /// If given, those of cells along each range. A layer that is smooth, but too steep for such cells, then gets planes that resolve it.
    /// </param>
    public static double[][] Find(IEnumerable<Formula> formulas, Bounds[] ranges, double[]? widths = null)
    {
        var patch = Patch.Box(ranges);
        int[] coordinates = [.. Enumerable.Range(0, ranges.Length).Where(axis => !ranges[axis].IsPoint)];
        List<double>[] planes = [.. ranges.Select(_ => new List<double>())];
        foreach (var formula in formulas.Where(formula => formula.ConstantValue is null))
        {
            var survey = new PieceSurvey(formula, Points);
            Queue<Piece> pending = new([patch.Whole]);
            for (int halvings = 0, splits = 0; splits < MostSplits && pending.TryDequeue(out var piece);)
            {
                var found = survey.Examine(patch, piece);
                if (found.Treatment is Treatment.Sample or Treatment.FollowSeams)
                    continue;
                int axis = coordinates[found.Axis];
                double cells = widths is null ? double.PositiveInfinity : piece.Width(found.Axis) * ranges[axis].Width / widths[axis];
                bool isSplit = found.Treatment == Treatment.Split;
                bool isSteep = found is { IsLayered: true, Seams: [] } && widths is not null && cells > Finest
                    && found.Formula.Hidden > Notable * found.Formula.Value.LeastSize;
                if (!isSplit && (halvings++ >= MostHalvings || (found.Seams.Length == 0 && !isSteep && (widths is null || cells <= 1))))
                    continue;

                double middle = double.Lerp(piece.Low[found.Axis], piece.High[found.Axis], isSteep ? 0.5 : Piece.OffCentre);
                var (lower, upper) = piece.Split(found.Axis, isSplit ? found.Position : middle);
                splits += isSplit ? 1 : 0;
                pending.Enqueue(lower);
                pending.Enqueue(upper);

                // A kink within a condition is no kink of the formula.
                if (isSplit ? found.Seams[0].IsJump || found.Formula.Slopes.AreFinite : isSteep && cells <= 1.001)
                    planes[axis].Add(patch.At(upper.Low)[axis]);
            }
        }

        return [.. planes.Zip(ranges, Merged)];
    }

    private static double[] Merged(List<double> planes, Bounds range)
    {
        double gap = Math.Max(Closest * range.Width, 1e-13 * range.Size), last = range.Min;
        List<double> kept = [];
        foreach (double plane in planes.Order())
        {
            if (plane - last > gap && range.Max - plane > gap)
                kept.Add(last = plane);
        }

        return [.. kept];
    }
}
