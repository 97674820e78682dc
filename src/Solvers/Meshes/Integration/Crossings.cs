using System.Runtime.Intrinsics;

namespace TaskSolver.Solvers.Meshes;

/// <summary>Finds where a line through a patch crosses a seam along which the level only rises, or only falls.</summary>
internal static class Crossings
{
    /// <summary>The most that are found on one line.</summary>
    public const int Most = 8;

    private const int MostSteps = 100;

    /// <summary>Adds the positions along an axis, from <paramref name="low"/> to <paramref name="high"/>.</summary>
    /// <param name="place">Any place on the line.</param>
    public static void Add(List<double> positions, Patch patch, Seam seam, Vector256<double> place, int axis, double low, double high)
    {
        double start = Level(low), end = Level(high);
        var (first, count) = double.IsFinite(start) && double.IsFinite(end) ? seam.Crossings(Bounds.Between(start, end)) : default;
        for (int crossing = 0; crossing < count && count <= Most; crossing++)
        {
            // Regula falsi. An end that stays has its value halved, so that both ends close in.
            double target = first + crossing, a = low, b = high, atA = start - target, atB = end - target;
            for (int step = 0; step < MostSteps && atB != 0 && Math.Abs(b - a) > patch.Resolution[axis] / 16; step++)
            {
                double next = step % 8 == 7 ? (a + b) / 2 : b - (atB * (b - a) / (atB - atA)), atNext = Level(next) - target;
                if (double.IsNaN(atNext) || next == b)
                    break;
                (a, atA) = atNext > 0 == atB > 0 ? (a, atA / 2) : (b, atB);
                (b, atB) = (next, atNext);
            }

            positions.Add(Math.Clamp(b, low, high));
        }

        double Level(double position) => patch.Evaluate(seam.Level, place.WithElement(axis, position));
    }
}
