using System.Numerics;
using TaskSolver.Runtime;

namespace TaskSolver.Solvers;

/// <summary>Preconditioned conjugate gradients.</summary>
/// <remarks>
/// The preconditioner maps r/‖r‖ to z. The alignment r·z is formed from those two, while they are in cache.
/// The iterates do not depend on the scale of z.
/// </remarks>
internal sealed class ConjugateGradient<T> : Iteration
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly IPreconditioner<T> preconditioner;
    private readonly Field<double> direction, image;
    private readonly Sum alignment, curvature;

    public ConjugateGradient(Workspace workspace, IOperator<double> matrix, Field<double> load, IPreconditioner<T> preconditioner)
        : base(workspace, matrix, load)
    {
        this.preconditioner = preconditioner;
        direction = workspace.Allocate<double>("direction", matrix.Space);
        image = workspace.Allocate<double>("image of the direction", matrix.Space);
        alignment = new Sum(workspace, "alignment", matrix.Space.Tiles);
        curvature = new Sum(workspace, "curvature", matrix.Space.Tiles);
    }

    protected override IEnumerable<IReadOnlyList<Block>> State => [.. base.State, direction.Blocks, [alignment.Totals]];

    protected override void AddStart(GraphBuilder graph)
    {
        base.AddStart(graph);
        alignment.AddReset(graph);
    }

    protected override void AddStep(GraphBuilder graph)
    {
        AddPreconditioning(graph, preconditioner);
        alignment.AddDot(graph, preconditioner.Input, preconditioner.Output, ResidualNorm, ResidualSquare.Totals);
        Updates.Add(graph, direction, task => (Momentum(task), 1), preconditioner.Output, alignment.Totals);
        Matrix.AddProduct(graph, direction, image);
        curvature.AddDot(graph, direction, image);
        Updates.Add(graph, Solution, task => (1, StepLength(task)), direction, alignment.Totals, curvature.Totals);
        Updates.Add(graph, Residual, task => (1, -StepLength(task)), image, alignment.Totals, curvature.Totals);
        ResidualSquare.AddDot(graph, Residual, Residual);
    }

    protected override string? Breakdown(List<double> history) => alignment.Value > 0 && curvature.Value > 0 && double.IsFinite(history[^1])
        ? null
        : "conjugate gradients broke down, since the operator is not positive definite, or not within rounding.";

    private double Momentum(TaskContext task) => task.Read(alignment.Totals) is [double now, > 0 and double before] ? now / before : 0;

    private double StepLength(TaskContext task) =>
        task.Read(curvature.Totals)[0] is > 0 and double value ? task.Read(alignment.Totals)[0] / value : 0;
}
