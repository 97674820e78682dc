using System.Numerics;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>Preconditioned conjugate gradients in the precision <typeparamref name="TReal"/>.</summary>
/// <remarks>
/// Unless it holds the residual, the preconditioner maps r/‖r‖ to z. The alignment r·z is formed from those two, while they are in
/// cache. The iterates do not depend on the scale of z.
/// </remarks>
/// <param name="isFlexible">
/// Makes each direction conjugate to the last by a further sum, for a preconditioner that is not symmetric. That overwrites the
/// preconditioner's input, so it cannot hold the residual.
/// </param>
internal class ConjugateGradient<TReal, T>(
    Workspace workspace, IOperator<TReal> matrix, Load<TReal> load, IPreconditioner<T> preconditioner, bool isFlexible = false)
    : ConjugateDirections<TReal, TReal>(
        workspace, matrix, load, preconditioner.HoldsResidual && !isFlexible ? preconditioner.Input as Field<TReal> : null)
    where TReal : unmanaged, IFloatingPointIeee754<TReal>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>z·Ap, in the flexible form.</summary>
    private readonly Sum? overlap = isFlexible ? new Sum(workspace, "overlap", matrix.Space.Tiles) : null;

    protected override IEnumerable<IReadOnlyList<Block>> State =>
        overlap is null ? base.State : [.. base.State, Image.Blocks, [Curvature.Totals]];

    /// <summary>A quotient over a total of zero is zero, so the first direction has no momentum.</summary>
    protected override void AddRestart(GraphBuilder graph)
    {
        Alignment.AddReset(graph);
        if (overlap is not null)
            Curvature.AddReset(graph);
    }

    protected override void AddStep(GraphBuilder graph)
    {
        AddAlignment(graph);
        if (overlap is not null)
        {
            Updates.AddConversion(graph, preconditioner.Input, 1, Image);
            overlap.AddDot(graph, preconditioner.Input, preconditioner.Output);
        }

        Updates.Add(graph, Direction, overlap is null ? Momentum : -(overlap.Latest / Curvature.Latest), 1, preconditioner.Output);
        Matrix.AddProduct(graph, Direction, Image);
        Curvature.AddDot(graph, Direction, Image);
        Updates.Add(graph, Solution, 1, StepLength, Direction);
        Updates.Add(graph, Residual, 1, -StepLength, Image);
        ResidualSquare.AddDot(graph, Residual, Residual);
    }

    private void AddAlignment(GraphBuilder graph)
    {
        if (ReferenceEquals(preconditioner.Input, Residual))
        {
            preconditioner.AddApplication(graph);
            Alignment.AddDot(graph, preconditioner.Input, preconditioner.Output);
            return;
        }

        AddPreconditioning(graph, preconditioner);
        Alignment.AddDot(graph, preconditioner.Input, preconditioner.Output, ResidualNorm);
    }
}
