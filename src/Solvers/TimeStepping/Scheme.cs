namespace TaskSolver.Solvers.TimeStepping;

/// <summary>A strong-stability-preserving Runge-Kutta method with as many stages as its order.</summary>
/// <param name="Stages">
/// A stage moves u this share of the way to an Euler step from the stage before, which is taken this late in the step.
/// </param>
/// <param name="Reach">Where the region of stability ends on the negative axis.</param>
/// <param name="DataPhase">The angle by which a wave in the data may advance in a step, for about three digits of its integral.</param>
internal sealed record Scheme(string Name, IReadOnlyList<(double Weight, double Delay)> Stages, double Reach, double DataPhase)
{
    public static Scheme Euler { get; } = new("euler", [(1, 0)], 2, 0.004);

    public static Scheme Heun { get; } = new("heun", [(1, 0), (0.5, 1)], 2, 0.1);

    public static Scheme ThirdOrder { get; } = new("rk3", [(1, 0), (0.25, 1), (2.0 / 3, 0.5)], 2.512, 0.3);

    public int Order => Stages.Count;

    /// <summary>The largest |c|Δt with which u′ = −cu has this relative error once |c|t has reached <paramref name="exponent"/>.</summary>
    public double ExponentPerStep(double exponent, double error) =>
        Math.Pow(Enumerable.Range(2, Order).Aggregate(error, (product, factor) => product * factor) / exponent, 1.0 / Order);
}
