namespace TaskSolver.Solvers.Darcy;

/// <summary>The traces as a sum of two vectors: what earlier rounds have found, and the present round's correction.</summary>
/// <remarks>Where K is high beside a tight layer, the differences that drive the flow lie below the last digit of one vector.</remarks>
internal sealed class SplitTraces(Workspace workspace, DarcyDiscretisation discretisation, Condensation system)
{
    private readonly Updates<double> updates = new(workspace);

    /// <summary>Allocated when first needed, which in most solves is never.</summary>
    private Field<double>? earlier, wholeLoad;
    private bool isSplit;

    /// <summary>The right-hand side for the correction.</summary>
    public Field<double> Load => system.Load;

    public CellTraces With(Field<double> correction) => isSplit ? Of(earlier!) with { Corrections = correction } : Of(correction);

    /// <inheritdoc cref="Iteration.SetAside"/>
    public void SetAside(Field<double> correction, CancellationToken cancellation)
    {
        earlier ??= workspace.Allocate<double>("traces of earlier rounds", system.Matrix.Space);
        if (wholeLoad is null)
        {
            // Not cancelled half-way, or the next solve would take a part of the load for the whole.
            wholeLoad = workspace.Allocate<double>("whole load", system.Matrix.Space);
            workspace.Run("keep the load", graph => updates.Add(graph, wholeLoad, 0, 1, Load), CancellationToken.None);
        }

        double keep = isSplit ? 1 : 0;
        isSplit = true;
        using var temporary = new Workspace(workspace.Runtime, workspace.VectorBits);
        temporary.Run("residual of the cells", graph =>
        {
            updates.Add(graph, earlier, keep, 1, correction);
            new TraceResidual<LocalProblem>(temporary, Of(earlier), discretisation.Programs(recovers: false)).Add(graph, Load);
        }, cancellation);
    }

    /// <summary>Forgets the earlier rounds, for a new solve.</summary>
    public void Reset(CancellationToken cancellation)
    {
        if (isSplit)
            workspace.Run("restore the load", graph => updates.Add(graph, Load, 0, 1, wholeLoad!), cancellation);
        isSplit = false;
    }

    private CellTraces Of(Field<double> values) =>
        new(discretisation.Space, discretisation.TraceSize, values) { Constant = discretisation.Constant };
}
