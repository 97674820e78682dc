namespace TaskSolver.Solvers.Elasticity;

/// <summary>The L2 norms of the differences from the exact solution.</summary>
public sealed record ElasticityErrors
{
    internal ElasticityErrors(double displacement, double postprocessed, double gradient, double pressure) =>
        (Displacement, Postprocessed, Gradient, Pressure) = (displacement, postprocessed, gradient, pressure);

    /// <summary>The error of u.</summary>
    public double Displacement { get; }

    /// <summary>The error of u*, which has one degree more.</summary>
    public double Postprocessed { get; }

    /// <summary>The error of H, which stands for ∇u.</summary>
    public double Gradient { get; }

    /// <summary>The error of p, which stands for −(μ + λ)∇·u.</summary>
    public double Pressure { get; }
}
