namespace TaskSolver.Solvers.Darcy;

/// <summary>The L2 norms of the differences from the exact solution.</summary>
/// <param name="Pressure">The error of u.</param>
/// <param name="Postprocessed">The error of u*, which has one degree more.</param>
/// <param name="Flux">The error of the flux q, which is the Darcy velocity.</param>
public sealed record DarcyErrors(double Pressure, double Postprocessed, double Flux);
