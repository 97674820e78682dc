namespace TaskSolver.Solvers.Transport;

/// <summary>The waves along one axis that a peak, a front or a wave in the data puts into the solution.</summary>
/// <param name="Place">Where the data has it, for a message.</param>
/// <param name="Region">The part of the axis that they reach.</param>
/// <param name="Travel">How far the flow carries them along the axis.</param>
/// <param name="Harmonics">With amplitudes as shares of the solution's size.</param>
/// <param name="IsFront">Whether cells that are too wide only smear it, as they do a step.</param>
internal sealed record ShortWaves(
    ProblemFormula Input, string Place, int Axis, Bounds Region, double Travel, Harmonic[] Harmonics, bool IsFront)
{
    /// <summary>Bounds the largest error on cells of a width, as a share of the solution's size.</summary>
    public double Error(int degree, double width)
    {
        double error = 0, factor = Factor(degree);
        foreach (var (wavenumber, amplitude) in Harmonics)
            error += amplitude * Loss(factor * Math.Pow(wavenumber * width, degree + 1), Travel / width);
        return error;
    }

    /// <summary>The widest cells, up to a limit, that keep to an error.</summary>
    public double Width(int degree, double error, double widest)
    {
        while (Error(degree, widest) > error)
            widest *= 0.97;
        return widest;
    }

    /// <summary>The radians in a cell up to which any wave keeps to an error while it crosses so many cells.</summary>
    public static double SafePhase(int degree, double error, double cells) =>
        Math.Pow(2 * error / (0.5 + Math.Sqrt(0.25 + (2 * cells * error))) / Factor(degree), 1.0 / (degree + 1));

    /// <summary>p!/(2p + 1)!. Times (kh)^(p + 1), it is the error e with which the upwind scheme draws a wave.</summary>
    private static double Factor(int degree) => Enumerable.Range(degree + 1, degree + 1).Aggregate(1.0, (product, i) => product / i);

    /// <summary>The projection is off by e/2, and each cell that a wave crosses damps it by e²/2.</summary>
    private static double Loss(double error, double cells) => Math.Min(1, (error + (cells * error * error)) / 2);
}
