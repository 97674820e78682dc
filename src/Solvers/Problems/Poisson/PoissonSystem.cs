using System.Numerics;

namespace TaskSolver.Solvers.Poisson;

/// <summary>The equations of one discretisation, with their load, the iteration that solves them, and the flows that judge it.</summary>
internal sealed class PoissonSystem
{
    /// <summary>The first solve needs only to bring the baseline near to u where that is all but constant.</summary>
    private static readonly SolveOptions FirstSolve = new() { Tolerance = 1e-7, MaxIterations = 60 };

    private readonly Workspace workspace;
    private readonly PoissonDiscretisation finest;
    private readonly LoadVector load;
    private readonly Iteration<double> iteration;

    /// <summary>Adds the baseline to the iteration's solution, if there is one.</summary>
    private readonly CompiledGraph? completion;
    private BoundaryFlows? flows;

    public PoissonSystem(Workspace workspace, PoissonDiscretisation finest, CancellationToken cancellation)
    {
        (this.workspace, this.finest) = (workspace, finest);
        MemoryBudget.CollectBefore(finest.Plan.Bytes - MemoryNeed.Floor);
        var baseline = finest.Plan.HasBaseline ? new CellOffsets(workspace, finest, cancellation) : null;
        load = new LoadVector(workspace, finest, baseline, cancellation);
        (iteration, Levels) = finest.Plan.IsSingle ? Prepare<float>(cancellation) : Prepare<double>(cancellation);
        iteration.Compile(cancellation);
        if (baseline is not null && finest.Plan.NeedsFirstSolve)
        {
            iteration.Contrast = 1;
            iteration.Solve(FirstSolve, finest.Identity, cancellation);
            baseline.Raise(iteration.Solution, cancellation);
            load.Assemble(cancellation);
        }

        iteration.Contrast = finest.Survey.Contrast;
        if (!finest.Plan.HasThinCells)
            iteration.ReadSolution = (saved, token) => Retiling.Read(workspace, finest.Space, iteration.Solution, saved, token);

        // Without Dirichlet data the load is itself the flow, so in a well-conditioned problem the residual bounds the imbalance.
        if (!finest.Plan.IsSingle || finest.Model.HasDirichletData)
            iteration.MeasureBalance = Flows(cancellation).Balance;
        Solution = baseline?.Sum ?? iteration.Solution;
        if (baseline is not null)
            completion = workspace.Compile("solution", graph => baseline.AddSum(graph, iteration.Solution), cancellation);
    }

    /// <summary>The names of the multigrid levels, finest first.</summary>
    public IReadOnlyList<string> Levels { get; }

    public Field<double> Solution { get; }

    public BoundaryFlows Flows(CancellationToken cancellation) =>
        flows ??= new BoundaryFlows(workspace, finest, load, iteration.Solution, cancellation);

    public SolveResult Solve(SolveOptions options, CancellationToken cancellation)
    {
        var result = iteration.Solve(options, finest.Identity, cancellation);
        completion?.Run(cancellation);
        return result;
    }

    private (Iteration<double> Iteration, IReadOnlyList<string> Levels) Prepare<T>(CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var multigrid = new PoissonMultigrid<T>(workspace, finest);
        var cycle = multigrid.Build(cancellation);
        var krylov = finest.Plan.Options.Krylov ?? KrylovMethod.ConjugateGradient;
        return (krylov.Create(workspace, finest.Operator, load.Values, cycle), multigrid.Names);
    }
}
