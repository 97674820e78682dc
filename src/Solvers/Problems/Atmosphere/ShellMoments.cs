namespace TaskSolver.Solvers.Atmosphere;

/// <summary>Averages of a solution over the shell, weighted by volume.</summary>
public sealed record ShellMoments
{
    internal ShellMoments(double mean, double rms) =>
        (Mean, Rms) = (mean, rms);

    /// <summary>The mean.</summary>
    public double Mean { get; }

    /// <summary>The root mean square.</summary>
    public double Rms { get; }
}
