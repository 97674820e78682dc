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
    : Iteration<TReal>(workspace, matrix, load, preconditioner.HoldsResidual && !isFlexible ? preconditioner.Input as Field<TReal> : null)
    where TReal : unmanaged, IFloatingPointIeee754<TReal>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>z·Ap, in the flexible form.</summary>
    private readonly Sum? overlap = isFlexible ? new Sum(workspace, "overlap", matrix.Space.Tiles) : null;

    protected Field<TReal> Direction { get; } = workspace.Allocate<TReal>("direction", matrix.Space);

    protected Field<TReal> Image { get; } = workspace.Allocate<TReal>("image of the direction", matrix.Space);

    protected Sum Alignment { get; } = new(workspace, "alignment", matrix.Space.Tiles);

    protected Sum Curvature { get; } = new(workspace, "curvature", matrix.Space.Tiles);

    protected override IEnumerable<IReadOnlyList<Block>> State => overlap is null
        ? [.. base.State, Direction.Blocks, [Alignment.Totals]]
        : [.. base.State, Direction.Blocks, [Alignment.Totals], Image.Blocks, [Curvature.Totals]];

    protected override void AddRestart(GraphBuilder graph) => Alignment.AddReset(graph);

    protected override void AddCorrectionSquare(GraphBuilder graph) =>
        CorrectionSquare.AddDot(graph, Direction, Direction, task => Math.Pow(LastStepLength(task), 2), Alignment.Totals, Curvature.Totals);

    /// <summary>The length of the step that the residual has last taken.</summary>
    protected virtual double LastStepLength(TaskContext task) => StepLength(task);

    protected override void AddStep(GraphBuilder graph)
    {
        AddAlignment(graph);
        if (overlap is null)
        {
            Updates.Add(graph, Direction, task => (Momentum(task), 1), preconditioner.Output, Alignment.Totals);
        }
        else
        {
            Updates.AddConversion(graph, preconditioner.Input, _ => 1, Image);
            overlap.AddDot(graph, preconditioner.Input, preconditioner.Output);
            Updates.Add(graph, Direction, task => (FlexibleMomentum(task), 1), preconditioner.Output,
                Alignment.Totals, Curvature.Totals, overlap.Totals);
        }

        Matrix.AddProduct(graph, Direction, Image);
        Curvature.AddDot(graph, Direction, Image);
        Updates.Add(graph, Solution, task => (1, StepLength(task)), Direction, Alignment.Totals, Curvature.Totals);
        Updates.Add(graph, Residual, task => (1, -StepLength(task)), Image, Alignment.Totals, Curvature.Totals);
        ResidualSquare.AddDot(graph, Residual, Residual);
    }

    protected override string? Breakdown(List<double> history) => Alignment.Value > 0 && Curvature.Value > 0 && double.IsFinite(history[^1])
        ? null
        : "conjugate gradients broke down, since the operator is not positive definite, or not within rounding.";

    protected double Momentum(TaskContext task) => task.Read(Alignment.Totals) is [double now, > 0 and double before] ? now / before : 0;

    protected double StepLength(TaskContext task) =>
        Curvature.Latest(task) is > 0 and double value ? Alignment.Latest(task) / value : 0;

    private void AddAlignment(GraphBuilder graph)
    {
        if (ReferenceEquals(preconditioner.Input, Residual))
        {
            preconditioner.AddApplication(graph);
            Alignment.AddDot(graph, preconditioner.Input, preconditioner.Output);
            return;
        }

        AddPreconditioning(graph, preconditioner);
        Alignment.AddDot(graph, preconditioner.Input, preconditioner.Output, ResidualNorm, ResidualSquare.Totals);
    }

    private double FlexibleMomentum(TaskContext task) =>
        Momentum(task) == 0 ? 0 : -overlap!.Latest(task) / Curvature.Latest(task);
}

