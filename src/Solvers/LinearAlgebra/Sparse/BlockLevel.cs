namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>The way to the next coarser level and back.</summary>
/// <param name="LocalCorrection">Solves exactly for the unknowns that the coarser level eliminates. Null if it eliminates none.</param>
internal sealed record BlockTransfer(BlockMatrix Prolongation, BlockMatrix Restriction, BlockMatrix? LocalCorrection = null);

/// <summary>A multigrid level whose operator and transfers are <see cref="BlockMatrix"/>es.</summary>
internal sealed class BlockLevel(
    Workspace workspace, string name, BlockMatrix matrix, ISmoother<double> smoother, BlockTransfer transfer) : ICycleLevel<double>
{
    private readonly Field<double> residual = workspace.Allocate<double>($"residual of {name}", matrix.Space);

    public BlockMatrix Matrix => matrix;

    public BlockTransfer Transfer => transfer;

    public IVectorSpace Space => matrix.Space;

    /// <summary>What the descent has restricted. The ascent overwrites it.</summary>
    public Field<double> Residual => residual;

    public void AddDescent(GraphBuilder graph, Field<double> load, Field<double> correction, Field<double> coarseLoad)
    {
        smoother.AddSmoothing(graph, load, correction, residual, fromZero: true);
        matrix.AddResidual(graph, correction, load, residual, 0, 1);

        // The restriction is blind to the local correction, so the residual need not be formed again.
        transfer.Restriction.AddProduct(graph, TaskKinds.Transfer, residual, coarseLoad, 0, 1);
        transfer.LocalCorrection?.AddProduct(graph, TaskKinds.Inversion, residual, correction, 1, 1);
    }

    public void AddAscent(GraphBuilder graph, Field<double> load, Field<double> correction, Field<double> coarseCorrection)
    {
        transfer.Prolongation.AddProduct(graph, TaskKinds.Transfer, coarseCorrection, correction, 1, 1);
        smoother.AddSmoothing(graph, load, correction, residual, fromZero: false);
    }
}
