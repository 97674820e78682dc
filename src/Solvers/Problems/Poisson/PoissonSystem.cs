using System.Numerics;

namespace TaskSolver.Solvers.Poisson;

/// <summary>The equations of one discretisation, with their load, the iteration that solves them, and the flows that judge it.</summary>
internal sealed class PoissonSystem
{
    /// <summary>The first solve needs only to bring the baseline near to u where that is all but constant.</summary>
    private static readonly SolveOptions FirstSolve = new() { Tolerance = 1e-7, MaxIterations = 60 };

    private const string FormKey = "form of conjugate gradients";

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
        iteration.IsBlockedInTime = true;
        iteration.Compile(cancellation);
        if (baseline is not null && finest.Plan.NeedsFirstSolve)
        {
            iteration.Contrast = 1;
            iteration.Solve(FirstSolve, Identity, cancellation);
            baseline.Raise(iteration.Solution, cancellation);
            load.Assemble(cancellation);
        }

        iteration.Contrast = finest.Survey.Contrast;
        iteration.FreeKeys = [FormKey];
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
        var result = iteration.Solve(options, Identity, cancellation);
        completion?.Run(cancellation);
        return result;
    }

    private OrderedDictionary<string, string> Identity()
    {
        var identity = finest.Identity();
        if (iteration is LaggingConjugateGradient)
            identity[FormKey] = "lagging";
        return identity;
    }

    private (Iteration<double> Iteration, IReadOnlyList<string> Levels) Prepare<T>(CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var multigrid = new PoissonMultigrid<T>(workspace, finest);
        var cycle = multigrid.Build(cancellation);
        var krylov = finest.Plan.Options.Krylov ?? KrylovMethod.ConjugateGradient;

        // The lagging form has no device kernels. And with thin cells, a checkpoint of the other form could not be carried over.
        if (krylov == KrylovMethod.ConjugateGradient && cycle is VCycle<float> single && !finest.Plan.HasThinCells
            && !workspace.Runtime.Partition.HasDevices)
        {
            return (new LaggingConjugateGradient(workspace, finest.Operator, load.Values, single), multigrid.Names);
        }

        return (krylov.Create(workspace, finest.Operator, load.Values, cycle), multigrid.Names);
    }
}
