using System.Numerics;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>BiCGStab, preconditioned from the right, with the load as its shadow residual. A step has two halves.</summary>
internal sealed class BiCgStab<T> : Iteration<double>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly IPreconditioner<T> preconditioner;
    private readonly Field<double> shadow, direction, image, preconditioned, secondImage;
    private readonly Scalars scalars;
    private readonly InnerProduct alignment, imageAlignment, overlap, square;

    public BiCgStab(Workspace workspace, IOperator<double> matrix, Field<double> load, IPreconditioner<T> preconditioner)
        : base(workspace, matrix, load)
    {
        (this.preconditioner, shadow) = (preconditioner, load);
        direction = workspace.Allocate<double>("direction", matrix.Space);
        image = workspace.Allocate<double>("image of the direction", matrix.Space);
        preconditioned = workspace.Allocate<double>("preconditioned vector", matrix.Space);
        secondImage = workspace.Allocate<double>("image of the residual", matrix.Space);
        scalars = new Scalars(workspace, matrix.Space);
        alignment = scalars.NewProduct("alignment");
        imageAlignment = scalars.NewProduct("alignment of the image");
        overlap = scalars.NewProduct("overlap");
        square = scalars.NewProduct("squared image");
    }

    protected override IEnumerable<IReadOnlyList<Block>> State => [.. base.State, direction.Blocks, .. alignment.Totals.Chunk(1)];

    protected override void AddRestart(GraphBuilder graph)
    {
        Updates.Add(graph, direction, 0, 1, Residual);
        scalars.AddDot(graph, alignment, shadow, Residual);
    }

    /// <summary>Takes the direction of the step's second half, at full length, since that of the first half is overwritten.</summary>
    protected override void AddCorrectionSquare(GraphBuilder graph) => CorrectionSquare.AddDot(graph, preconditioned, preconditioned);

    protected override void AddStep(GraphBuilder graph)
    {
        AddImage(graph, direction, image);
        scalars.AddDot(graph, imageAlignment, shadow, image);
        AddMove(graph, image, new Ratio(alignment, imageAlignment));

        AddImage(graph, Residual, secondImage);
        scalars.AddDot(graph, overlap, secondImage, Residual);
        scalars.AddDot(graph, square, secondImage, secondImage);
        AddMove(graph, secondImage, new Ratio(overlap, square));
        ResidualSquare.AddDot(graph, Residual, Residual);
        scalars.AddDot(graph, alignment, shadow, Residual);

        // p = r + β(p − ωv), where β = (ρ/ρ_old)(α/ω) and α = ρ_old/(shadow·v).
        scalars.AddUpdate(graph, direction, new(1), new(-1, new Ratio(overlap, square)), image);
        scalars.AddUpdate(graph, direction, new(1, new Ratio(alignment, imageAlignment), new Ratio(square, overlap)), new(1), Residual);
    }

    /// <remarks>
    /// The residual can be exactly zero wherever a narrow load is not. The first half then stands still, but the second still lowers the
    /// residual, and the direction starts anew.
    /// </remarks>
    protected override string? Breakdown(List<double> history) =>
        double.IsFinite(history[^1]) && overlap.Value != 0
            ? null
            : "BiCGStab broke down, since the operator or its preconditioner is singular within rounding.";

    /// <summary>Lists the preconditioning of a vector, and the product of the operator with the result.</summary>
    private void AddImage(GraphBuilder graph, Field<double> vector, Field<double> target)
    {
        AddPreconditioning(graph, preconditioner, vector);
        Updates.Add(graph, preconditioned, 0, ResidualNorm, preconditioner.Output);
        Matrix.AddProduct(graph, preconditioned, target);
    }

    /// <summary>Lists a step along the preconditioned vector.</summary>
    private void AddMove(GraphBuilder graph, Field<double> product, Ratio length)
    {
        scalars.AddUpdate(graph, Solution, new(1), new(1, length), preconditioned);
        scalars.AddUpdate(graph, Residual, new(1), new(-1, length), product);
    }
}
