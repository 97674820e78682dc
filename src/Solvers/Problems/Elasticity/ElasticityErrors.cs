namespace TaskSolver.Solvers.Elasticity;

/// <summary>The L2 norms of the differences from the exact solution.</summary>
/// <param name="Displacement">The error of u.</param>
/// <param name="Postprocessed">The error of u*, which has one degree more.</param>
/// <param name="Gradient">The error of H, which stands for ∇u.</param>
/// <param name="Pressure">The error of p, which stands for −(μ + λ)∇·u.</param>
public sealed record ElasticityErrors(double Displacement, double Postprocessed, double Gradient, double Pressure);
