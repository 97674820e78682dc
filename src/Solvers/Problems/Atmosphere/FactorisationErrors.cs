namespace TaskSolver.Solvers.Atmosphere;

/// <summary>The largest relative difference between each profile and its factorised form.</summary>
/// <param name="HorizontalDiffusion">The error of α_S.</param>
/// <param name="VerticalDiffusion">The error of α_r, with what the fitting of the advection adds to it.</param>
/// <param name="Advection">The error of ξ.</param>
/// <param name="Reaction">The error of β.</param>
public sealed record FactorisationErrors(double HorizontalDiffusion, double VerticalDiffusion, double Advection, double Reaction);
