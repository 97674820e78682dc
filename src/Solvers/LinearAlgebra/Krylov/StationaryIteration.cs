using System.Numerics;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>The preconditioner alone: each step adds the preconditioned residual to the solution.</summary>
internal sealed class StationaryIteration<T>(
    Workspace workspace, IOperator<double> matrix, Field<double> load, IPreconditioner<T> preconditioner)
    : Iteration<double>(workspace, matrix, load)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double Diverged = 1e12;
    private const int Patience = 20;

    protected override void AddRestart(GraphBuilder graph)
    {
    }

    protected override void AddCorrectionSquare(GraphBuilder graph) =>
        CorrectionSquare.AddDot(graph, preconditioner.Output, preconditioner.Output, ResidualSquare.Previous);

    protected override void AddStep(GraphBuilder graph)
    {
        AddPreconditioning(graph, preconditioner);
        Updates.Add(graph, Solution, 1, ResidualNorm, preconditioner.Output);
        AddTrueResidual(graph);
    }

    protected override string? Breakdown(List<double> history) =>
        !(history[^1] < Diverged) ? "the multigrid cycle alone diverges; a Krylov method round it may not."
        : history[^1] < 1 && history.Count - history.IndexOf(history.Min()) > Patience
            ? $"the residual has not fallen for {Patience} iterations, so rounding or the cycle allows no smaller one."
        : null;
}
