namespace TaskSolver.Solvers.Atmosphere;

/// <summary>Averages of a solution over the shell, weighted by volume.</summary>
/// <param name="Mean">The mean.</param>
/// <param name="Rms">The root mean square.</param>
public sealed record ShellMoments(double Mean, double Rms);
