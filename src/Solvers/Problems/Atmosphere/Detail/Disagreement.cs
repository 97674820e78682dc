using static System.FormattableString;

namespace TaskSolver.Solvers.Atmosphere;

/// <summary>How far two estimates of a solution lie apart.</summary>
/// <param name="Distance">The root mean square of the cells' differences.</param>
internal sealed record Disagreement(ShellMoments One, ShellMoments Other, double Distance)
{
    /// <summary>Shares of the root mean square: the most that the moments may differ by, and a distance that is always small.</summary>
    private const double MostOfMoments = 0.1, Slight = 0.05;

    /// <summary>
    /// A jump that is out of place by part of a cell changes that cell wholly, so the cells may differ more than the moments.
    /// </summary>
    public bool IsGross => OfMoments > MostOfMoments * Size
        || Distance > Math.Max(Slight * Size, MeanBounds.MostDifference * Math.Max(Deviation(One), Deviation(Other)));

    private double Size => Math.Max(One.Rms, Other.Rms);

    private double OfMoments => Math.Max(Math.Abs(One.Mean - Other.Mean), Math.Abs(One.Rms - Other.Rms));

    public override string ToString() => Invariant($"{100 * Math.Min(1, Math.Max(OfMoments, Distance) / Size):F0}%");

    private static double Deviation(ShellMoments moments) =>
        moments.Rms > Math.Abs(moments.Mean) ? moments.Rms * Math.Sqrt(1 - Math.Pow(moments.Mean / moments.Rms, 2)) : 0;
}
