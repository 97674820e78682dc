using System.Numerics;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>The standing waves between walls: products of sin(nπx) along some axes, with the eigenvalue π² times the sum of n².</summary>
internal static class BoxModes
{
    /// <summary>A search beyond this would be slow, and no grid that fits in memory carries such waves.</summary>
    private const double MostModes = 1e6;

    public static double Eigenvalue(int[] mode) => Math.PI * Math.PI * mode.Sum(number => (double)number * number);

    /// <summary>The eigenvalue that the elements have in its place.</summary>
    public static double Eigenvalue(int[] mode, int cells, double blend) =>
        mode.Sum(number => DiscreteSquare(number * Math.PI, cells, blend));

    /// <summary>What the elements take for the square of a wave number along an axis.</summary>
    public static double DiscreteSquare(double waveNumber, int cells, double blend)
    {
        double sine = Math.Pow(Math.Sin(Math.Min(Math.PI, waveNumber / cells) / 2), 2);
        return 4.0 * cells * cells * sine / (1 - sine + (blend * sine));
    }

    /// <summary>How far a shift lies from the nearest eigenvalue. Without axes, that is 0.</summary>
    public static double Gap(Complex shift, int axes) =>
        Around(shift.Real, axes).Select(mode => (shift - Eigenvalue(mode)).Magnitude).DefaultIfEmpty(shift.Magnitude).Min();

    /// <summary>For all numbers along the other axes, those along the last that come nearest to a shift from below and above.</summary>
    public static IEnumerable<int[]> Around(double shift, int axes)
    {
        double rest = Math.Max(0, shift) / (Math.PI * Math.PI);
        return axes == 0 || Math.Pow(rest, Math.Max(1, axes - 1) / 2.0) > MostModes ? [] : Complete([], rest, axes);
    }

    private static IEnumerable<int[]> Complete(int[] start, double rest, int axes)
    {
        int below = (int)Math.Sqrt(Math.Max(0, rest));
        return Enumerable.Range(1, below + 1).Skip(axes == 1 ? below - 1 : 0).SelectMany(number =>
            axes == 1 ? [[.. start, number]] : Complete([.. start, number], rest - ((double)number * number), axes - 1));
    }
}
