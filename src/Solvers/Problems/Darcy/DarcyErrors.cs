namespace TaskSolver.Solvers.Darcy;

/// <summary>The L2 norms of the differences from the exact solution.</summary>
public sealed record DarcyErrors
{
    internal DarcyErrors(double pressure, double postprocessed, double flux) =>
        (Pressure, Postprocessed, Flux) = (pressure, postprocessed, flux);

    /// <summary>The error of u.</summary>
    public double Pressure { get; }

    /// <summary>The error of u*, which has one degree more.</summary>
    public double Postprocessed { get; }

    /// <summary>The error of the flux q, which is the Darcy velocity.</summary>
    public double Flux { get; }
}
