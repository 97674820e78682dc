using TaskSolver.Runtime;
using TaskSolver.Solvers;

namespace Examples;

/// <summary>What <c>tasksolver solve Heat.dll</c> finds: the problem's name and its options.</summary>
public sealed class HeatProblem : ProblemDefinition
{
    /// <inheritdoc/>
    public override string Name => "heat";

    /// <inheritdoc/>
    public override string Summary => "u_t = u_xx on a ring, by explicit finite differences";

    /// <summary>The points on the ring.</summary>
    [Option("The points on the ring", Least = 4, Most = 100_000_000)]
    public int Points { get; init; } = 1024;

    /// <summary>The steps are stable up to 1/2.</summary>
    [Option("The time step over the squared spacing", Above = 0, Most = 0.5)]
    public double Ratio { get; init; } = 0.25;

    /// <summary>A checkpoint may be resumed with more of them.</summary>
    [Option("How often to take ten steps", Least = 0, InCheckpoints = false)]
    public int Runs { get; init; } = 100;

    /// <inheritdoc/>
    public override Solver SetUp(SolverContext context) =>
        new HeatSolver(context.Runtime, this, context.TileCells ?? Math.Max(64, Points / 64));
}
