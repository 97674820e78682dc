namespace TaskSolver.Solvers.Elasticity;

/// <summary>A V-cycle in which the finest level takes one more step of block Jacobi while the coarsest is solved.</summary>
/// <remarks>
/// In a plain V-cycle, everything waits for that one task on the CPU. This step takes the residual that was restricted, and so adds to
/// the coarse correction without depending on it. The cycle stays symmetric.
/// </remarks>
internal sealed class OverlappedCycle : IPreconditioner<double>, ICoarseSolver<double>
{
    private readonly VCycle<double> cycle;
    private readonly ICoarseSolver<double> coarsest;
    private readonly Updates<double> updates;
    private readonly Field<double> residual;
    private readonly BlockMatrix inverses;
    private readonly double damping;

    /// <summary>
    /// Whether a device takes the step during the coarse solve. One that has all tasks takes it just before: the step is then far
    /// shorter than the host's work to launch it apart from the replayed tasks.
    /// </summary>
    private readonly bool overlapsOnDevice;

    /// <param name="inverses">The inverses of the finest level's diagonal blocks.</param>
    public OverlappedCycle(
        Workspace workspace, IReadOnlyList<BlockLevel> levels, ICoarseSolver<double> coarsest, BlockMatrix inverses, double damping)
    {
        (this.coarsest, this.inverses, this.damping, residual) = (coarsest, inverses, damping, levels[0].Residual);
        (updates, overlapsOnDevice) = (new Updates<double>(workspace), workspace.Runtime is { Device: not null, OffloadsAll: false });
        cycle = new VCycle<double>(workspace, levels, this);
    }

    public Field<double> Input => cycle.Input;

    public Field<double> Output => cycle.Output;

    IVectorSpace ICoarseSolver<double>.Space => coarsest.Space;

    public void AddApplication(GraphBuilder graph) => cycle.AddApplication(graph);

    void ICoarseSolver<double>.AddSolve(GraphBuilder graph, Field<double> input, Field<double> output)
    {
        coarsest.AddSolve(graph, input, output);

        // A device works in order. Unless the step waited for the coarsest load to reach the host, it would only delay that.
        updates.Add(graph, residual, 0, damping, residual, awaited: overlapsOnDevice ? input[0] : null);
        inverses.AddProduct(graph, TaskKinds.Inversion, residual, Output, 1, 1, isReplayed: !overlapsOnDevice);
    }
}
