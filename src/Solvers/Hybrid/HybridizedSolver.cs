namespace TaskSolver.Solvers;

/// <summary>A solver that iterates on the unknowns of the facets, and recovers those of the cells when they are first needed.</summary>
public abstract class HybridizedSolver : Solver
{
    private IRecoveredSolution? recovered;

    private protected HybridizedSolver(TaskRuntime runtime, SetUpOptions options, params object[] settings)
        : base(runtime, options.VectorBits, options.TileCells, [.. settings, options])
    {
    }

    /// <summary>The number of unknowns on the facets.</summary>
    public override long Dofs => (long)Space.Items.Count * FacetSize;

    /// <inheritdoc/>
    public override IReadOnlyList<string> Axes => ProblemReport.Axes(Space.Skeleton.Mesh.Dimension);

    private protected abstract TraceSpace Space { get; }

    /// <summary>The unknowns on one facet.</summary>
    private protected abstract int FacetSize { get; }

    /// <inheritdoc/>
    public override bool Contains(IReadOnlyList<double> point) => Space.Skeleton.Locate(Point.Of([.. point])) is not null;

    /// <inheritdoc/>
    public override IEnumerable<(string Name, double[] Values)> Probe(IReadOnlyList<double> point) =>
        Recovery(default).Probe(Point.Of([.. point]));

    /// <inheritdoc/>
    protected sealed override SolveResult SolveFromStart(SolveOptions options, CancellationToken cancellation)
    {
        SolveResult? result = null;
        Forget();
        try
        {
            return result = SolveForTraces(options, cancellation);
        }
        finally
        {
            // A solve recovers the cells to measure its balance. Only one that has converged is sure to have done so last.
            if (result is not { Converged: true })
                Forget();
        }
    }

    /// <inheritdoc/>
    protected override string HashSolution(CancellationToken cancellation) => Hash(Recovery(cancellation).Cells.Kept, cancellation);

    /// <inheritdoc/>
    protected override void WriteSolution(string path, CancellationToken cancellation) =>
        VtuFiles.Write(path, Runtime, Recovery(cancellation).Grid(), cancellation);

    /// <inheritdoc/>
    protected override void Dispose(bool disposing)
    {
        Forget();
        base.Dispose(disposing);
    }

    private protected abstract SolveResult SolveForTraces(SolveOptions options, CancellationToken cancellation);

    /// <summary>Recovers the cells from the traces as they are now.</summary>
    private protected abstract IRecoveredSolution Recover(CancellationToken cancellation);

    /// <summary>The latest recovery, or a new one if there is none.</summary>
    private protected IRecoveredSolution Recovery(CancellationToken cancellation) => recovered ??= Live(this).Recover(cancellation);

    /// <summary>Drops the latest recovery, since the traces have changed.</summary>
    private protected void Forget()
    {
        recovered?.Dispose();
        recovered = null;
    }
}
