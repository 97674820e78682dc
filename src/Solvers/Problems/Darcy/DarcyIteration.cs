using System.Diagnostics;

namespace TaskSolver.Solvers.Darcy;

/// <summary>Solves for the traces: round the multigrid cycle and, where that is slow or fails, round a sparse factorisation.</summary>
internal sealed class DarcyIteration
{
    /// <summary>From these contrasts on, the balance is worth an early recovery, and the differences their slower product.</summary>
    private const double BalancedContrast = 100, DifferencedContrast = 1e6;

    /// <summary>The iterations that the cycle has at least, and those that are kept for the factorisation.</summary>
    private const int LeastPatience = 50, Reserve = 30;

    /// <summary>Without rounding, one step round the factorisation would do.</summary>
    private const int MostDirectSteps = 60;

    private const string Spoiled = "rounding spoils even a factorisation of the system. The contrast within the problem is too high "
        + "for the precision: narrow the range of K, of its eigenvalues or of the cells' sides.";

    /// <summary>An iteration takes about as long as so many of the factorisation's flops for each entry of the operator.</summary>
    private const double FlopsPerEntry = 100;

    private readonly Workspace workspace;
    private readonly DarcyDiscretisation discretisation;
    private readonly DarcyPlan plan;
    private readonly DifferenceOperator differences;
    private readonly SplitTraces traces;
    private readonly Func<CancellationToken, Balance> measureBalance;
    private readonly double contrast;

    /// <summary>Null if its coarsest level is singular within rounding.</summary>
    private readonly Iteration<double>? cycling;
    private readonly Lazy<TraceFronts?> fronts;
    private Iteration<double>? direct;

    /// <summary>Why the factorisation does not fit in memory, once that is known.</summary>
    private string? shortage;

    /// <param name="measureBalance">Recovers the cells from the present <see cref="Traces"/>.</param>
    public DarcyIteration(
        BlockAlgebra algebra, DarcyDiscretisation discretisation, DarcyPlan plan, Func<CancellationToken, Balance> measureBalance)
    {
        (workspace, this.discretisation, this.plan, this.measureBalance) = (algebra.Workspace, discretisation, plan, measureBalance);
        var system = discretisation.Condense(algebra);
        differences = new DifferenceOperator(workspace, discretisation.Space, system.Matrix, discretisation.Constant);
        traces = new SplitTraces(workspace, discretisation, system);
        contrast = algebra.DiagonalContrast(system.Matrix);
        fronts = new(FrontsThatFit);
        Multigrid = DarcyLevels.Build(algebra, discretisation, plan, system.Matrix);
        try
        {
            cycling = Round(Multigrid.Finish(plan.IsFullCycle), contrast >= DifferencedContrast ? differences : system.Matrix,
                plan.Restart, contrast >= BalancedContrast || plan.Survey.IsStretched || plan.Survey.JumpsInHdg, algebra.Cancellation);
            cycling.Contrast = CutOffCells.Contrast(discretisation.Model, contrast);
        }
        catch (InputException) when (fronts.Value is not null)
        {
            direct = Factorise(algebra.Cancellation);
        }
    }

    public TraceMultigrid Multigrid { get; }

    /// <summary>The iterations after which the last solve turned to the factorisation, if it did.</summary>
    public int? FactorisedAfter { get; private set; }

    /// <summary>What the factorisation adds to the estimate of the memory, once it has taken over.</summary>
    public double DirectBytes => direct is null ? 0 : fronts.Value!.Bytes;

    public CellTraces Traces => traces.With((FactorisedAfter is null ? cycling ?? direct : direct)!.Solution);

    /// <param name="problem">What a checkpoint must share with this solve. Only the cycle's iterations are saved.</param>
    public SolveResult Solve(SolveOptions options, Func<OrderedDictionary<string, string>> problem, CancellationToken cancellation)
    {
        long began = Stopwatch.GetTimestamp();
        FactorisedAfter = null;
        traces.Reset(cancellation);
        cycling?.GivesUp = steps => steps >= LeastPatience && steps >= Patience(options.MaxIterations) ? "the cycle is slow." : null;
        var first = cycling?.Solve(options, problem, cancellation);
        int before = first?.Iterations ?? 0;
        if (first is not null && (first.Converged || before >= options.MaxIterations || fronts.Value is null))
            return first.Converged || shortage is null ? first : first.Failing($"{first.Failure} {shortage}");

        traces.Reset(cancellation);
        direct ??= Factorise(cancellation);
        direct.GivesUp = steps => steps < MostDirectSteps ? null : Spoiled;
        FactorisedAfter = before;
        var second = direct.Solve(options with
        {
            Checkpoint = null,
            MaxIterations = options.MaxIterations - before,
            OnIteration = (step, residual) => options.OnIteration?.Invoke(before + step, residual),
        }, problem, cancellation);
        double[] history = [.. first?.History ?? [], .. second.History];
        return new SolveResult(history, second.Residual, Stopwatch.GetElapsedTime(began), second.Failure) { Resumed = first?.Resumed ?? 0 };
    }

    /// <summary>The cycle may take as long as the factorisation would, so a solve takes about twice the better one's time.</summary>
    private double Patience(int mostIterations)
    {
        double entries = differences.Matrix.Values.Blocks.Sum(block => (double)block.Bytes) / sizeof(double);
        return mostIterations - Reserve < LeastPatience || fronts.Value is not { } tiles
            ? double.PositiveInfinity
            : Math.Min(tiles.Flops / (FlopsPerEntry * entries), mostIterations - Reserve);
    }

    private TraceFronts? FrontsThatFit()
    {
        if (!plan.MayFactorise
            || new TraceFronts(discretisation.Space, discretisation.TraceSize) is not { Bytes: < double.MaxValue } tiles)
            return null;
        try
        {
            MemoryBudget.Verify(workspace.Runtime, new MemoryNeed { Fields = tiles.Bytes + plan.DirectVectorBytes },
                "use fewer cells or a lower degree", "To take over from the cycle, a factorisation");
            return tiles;
        }
        catch (InputException refusal)
        {
            shortage = refusal.Message;
            return null;
        }
    }

    private Iteration<double> Factorise(CancellationToken cancellation) => Round(
        new DirectTraceSolver(new BlockAlgebra(workspace, cancellation), fronts.Value!, differences), differences, DarcyPlan.DirectRestart,
        holdsBalance: true, cancellation);

    private Iteration<double> Round(
        IPreconditioner<double> preconditioner, IOperator<double> matrix, int restart, bool holdsBalance, CancellationToken cancellation)
    {
        var iteration = plan.Krylov.Create(workspace, matrix, traces.Load, preconditioner, restart);
        (iteration.Contrast, iteration.MeasureBalance) = (contrast, holdsBalance ? measureBalance : null);
        iteration.SetAside = token => traces.SetAside(iteration.Solution, token);
        iteration.ReadSolution = !TraceRetiling.Serves(plan.Krylov) ? null : (saved, token) =>
            TraceRetiling.Read(workspace, discretisation.Space, discretisation.TraceSize, iteration.Solution, saved, token);
        iteration.Compile(cancellation);
        return iteration;
    }
}
