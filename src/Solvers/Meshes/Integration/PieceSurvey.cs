using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Meshes;

/// <summary>What to do with a piece of a patch.</summary>
internal enum Treatment
{
    /// <summary>Gauss points resolve the formula.</summary>
    Sample,

    /// <summary>A flat seam lies across one axis: split there.</summary>
    Split,

    /// <summary>Each line along one axis meets the seams in turn, so <see cref="SeamRule"/> is accurate.</summary>
    FollowSeams,

    /// <summary>It is not known yet what the piece holds.</summary>
    Halve,
}

/// <param name="Axis">The one to split or halve.</param>
/// <param name="Position">Where to split.</param>
/// <param name="Seams">Those that may pass through the piece. For a split, the one that is split at.</param>
/// <param name="IsLayered">Whether all that is too fine lies along <paramref name="Axis"/>.</param>
internal sealed record Finding(
    Piece Piece, Enclosure Formula, Treatment Treatment, Seam[] Seams, int Axis = 0, double Position = 0, bool IsLayered = false);

/// <summary>Decides from a formula's bounds how a piece of a patch can be integrated. One task uses it at a time.</summary>
/// <param name="points">The Gauss points along each axis.</param>
internal sealed class PieceSurvey(Formula formula, int points)
{
    /// <summary>A slope that is this share of another is only rounding.</summary>
    private const double Flat = 1e-9;

    private readonly Roughness roughness = new();
    private readonly List<double> positions = [];

    /// <summary>The axis along which all levels rise or fall most surely, and whether none of them turns round along it.</summary>
    /// <param name="axes">A bit for each axis to choose from.</param>
    public static (int Axis, bool IsMonotone) BestAxis(ReadOnlySpan<Enclosure> levels, int axes)
    {
        var (best, bestScore) = (0, double.NegativeInfinity);
        for (int axis = 0; axis < 4; axis++)
        {
            if ((axes >> axis & 1) == 0)
                continue;
            double least = 1, sum = 0;
            foreach (var level in levels)
            {
                // A seam along which the lines run does no harm.
                var (slope, size) = (level.Slopes[axis], level.Slopes.Size);
                if (slope.Size <= Flat * size)
                    continue;
                double sure = level.Slopes.AreFinite ? Math.Max(slope.Min, -slope.Max) / size : -1;
                (least, sum) = (Math.Min(least, sure), sum + (level.Slopes.AreFinite ? slope.Size / size : 0));
            }

            // Lines that cross no level at all leave everything to the other axes, which do not search as thoroughly.
            double score = sum == 0 ? -2 : least + (0.1 * sum / levels.Length) + (least >= -Flat ? 10 : 0);
            (best, bestScore) = score > bestScore ? (axis, score) : (best, bestScore);
        }

        return (best, bestScore > 5 || levels.IsEmpty);
    }

    public Finding Examine(Patch patch, in Piece piece)
    {
        var whole = patch.Enclose(formula, piece, points, roughness);
        if (whole.Hidden == 0)
            return new(piece, whole, Treatment.Sample, []);

        Seam[] seams = [.. roughness.Seams];
        var levels = new Enclosure[seams.Length];
        bool areSimple = !roughness.IsTooFine;
        for (int at = 0; at < seams.Length; at++)
        {
            levels[at] = patch.Enclose(seams[at].Level, piece, points);
            if (FlatCrossing(patch, piece, seams[at], levels[at]) is var (axis, position))
                return new(piece, whole, Treatment.Split, [seams[at]], axis, position);
            areSimple &= seams[at].Crossings(levels[at].Value).Count <= Crossings.Most
                && BestAxis(levels.AsSpan(at, 1), (1 << patch.Dimension) - 1).IsMonotone;
        }

        var (along, isMonotone) = BestAxis(levels, (1 << patch.Dimension) - 1);
        if (areSimple && isMonotone && !MayMeet(seams, levels, along))
            return new(piece, whole, Treatment.FollowSeams, seams);
        var shares = roughness.Shares == default ? piece.High - piece.Low : roughness.Shares;
        int widest = Largest(shares);
        return new(piece, whole, Treatment.Halve, seams, widest, IsLayered: Vector256.Sum(shares) <= (1 + Flat) * shares[widest]);
    }

    private static int Largest(Vector256<double> values)
    {
        int largest = 0;
        for (int axis = 1; axis < 4; axis++)
            largest = values[axis] > values[largest] ? axis : largest;
        return largest;
    }

    /// <summary>Where two seams meet, they can enclose a body that lies between the lines.</summary>
    private static bool MayMeet(Seam[] seams, Enclosure[] levels, int axis)
    {
        for (int one = 0; one < seams.Length; one++)
        {
            for (int other = 0; other < one; other++)
            {
                if (seams[one].Family == seams[other].Family)
                    continue;

                // Where both levels are 0, so is this mixture of them. It is nearly constant if the seams are parallel.
                var (a, b) = (levels[one], levels[other]);
                double ratio = a.Slopes[axis].Middle / b.Slopes[axis].Middle;
                double reach = Vector256.Sum((a.Slopes - (ratio * b.Slopes)).Sizes) / 2;
                double gap = a.Centre - seams[one].Crossings(a.Value).First - (ratio * (b.Centre - seams[other].Crossings(b.Value).First));
                bool areSingle = seams[one].Crossings(a.Value).Count <= 1 && seams[other].Crossings(b.Value).Count <= 1;
                if (!double.IsFinite(ratio) || !(reach <= Flat * a.Slopes.Size || (areSingle && Math.Abs(gap) > reach)))
                    return true;
            }
        }

        return false;
    }

    /// <summary>A crossing of a seam whose level changes along one axis only, and in one direction.</summary>
    private (int Axis, double Position)? FlatCrossing(Patch patch, in Piece piece, Seam seam, in Enclosure level)
    {
        int axis = Largest(level.Slopes.Sizes);
        if (!level.Slopes.AreFinite || Vector256.Sum(level.Slopes.Sizes) > (1 + Flat) * level.Slopes.Size
            || level.Slopes[axis] is { Min: < 0, Max: > 0 })
        {
            return null;
        }

        var (low, high) = patch.Inside(piece);
        positions.Clear();
        Crossings.Add(positions, patch, seam, (low + high) / 2, axis, low[axis], high[axis]);
        return positions.Count > 0 && piece.Width(axis) > 8 * patch.Resolution[axis] ? (axis, positions[positions.Count / 2]) : null;
    }
}
