namespace TaskSolver.Solvers.Atmosphere;

/// <summary>The largest relative difference between each profile and its factorised form.</summary>
public sealed record FactorisationErrors
{
    internal FactorisationErrors(double horizontalDiffusion, double verticalDiffusion, double advection, double reaction) =>
        (HorizontalDiffusion, VerticalDiffusion, Advection, Reaction) = (horizontalDiffusion, verticalDiffusion, advection, reaction);

    /// <summary>The error of α_S.</summary>
    public double HorizontalDiffusion { get; }

    /// <summary>The error of α_r, with what the fitting of the advection adds to it.</summary>
    public double VerticalDiffusion { get; }

    /// <summary>The error of ξ.</summary>
    public double Advection { get; }

    /// <summary>The error of β.</summary>
    public double Reaction { get; }
}
