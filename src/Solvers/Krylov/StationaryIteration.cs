using System.Numerics;
using TaskSolver.Runtime;

namespace TaskSolver.Solvers;

/// <summary>The preconditioner alone: each step adds the preconditioned residual to the solution.</summary>
internal sealed class StationaryIteration<T>(
    Workspace workspace, IOperator<double> matrix, Field<double> load, IPreconditioner<T> preconditioner)
    : Iteration(workspace, matrix, load)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double Diverged = 1e12;

    protected override void AddStep(GraphBuilder graph)
    {
        AddPreconditioning(graph, preconditioner);
        Updates.Add(graph, Solution, task => (1, ResidualNorm(task)), preconditioner.Output, ResidualSquare.Totals);
        AddTrueResidual(graph);
    }

    protected override string? Breakdown(double residual) =>
        residual < Diverged ? null : "the multigrid cycle alone diverges; conjugate gradients may not.";
}
