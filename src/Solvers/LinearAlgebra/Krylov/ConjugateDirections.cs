using System.Numerics;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>What the forms of conjugate gradients share: the direction p, its image Ap, and the sums r·z and p·Ap.</summary>
internal abstract class ConjugateDirections<TReal, TDirection>(
    Workspace workspace, IOperator<TReal> matrix, Load<TReal> load, Field<TReal>? residual = null)
    : Iteration<TReal>(workspace, matrix, load, residual)
    where TReal : unmanaged, IFloatingPointIeee754<TReal>
    where TDirection : unmanaged, IFloatingPointIeee754<TDirection>
{
    protected Field<TDirection> Direction { get; } = workspace.Allocate<TDirection>("direction", matrix.Space);

    protected Field<TReal> Image { get; } = workspace.Allocate<TReal>("image of the direction", matrix.Space);

    protected Sum Alignment { get; } = new(workspace, "alignment", matrix.Space.Tiles);

    protected Sum Curvature { get; } = new(workspace, "curvature", matrix.Space.Tiles);

    protected override IEnumerable<IReadOnlyList<Block>> State => [.. base.State, Direction.Blocks, [Alignment.Totals]];

    protected Factor Momentum => Alignment.Latest / Alignment.Previous;

    protected Factor StepLength => Alignment.Latest / Curvature.Latest;

    /// <summary>The length of the step that the residual's norm has last taken.</summary>
    protected virtual Factor LastStepLength => StepLength;

    protected override void AddCorrectionSquare(GraphBuilder graph) =>
        CorrectionSquare.AddDot(graph, Direction, Direction, new Factor(1, LastStepLength.First, LastStepLength.First));

    protected override string? Breakdown(List<double> history) => Alignment.Value > 0 && Curvature.Value > 0 && double.IsFinite(history[^1])
        ? null
        : "conjugate gradients broke down, since the operator is not positive definite, or not within rounding.";
}
