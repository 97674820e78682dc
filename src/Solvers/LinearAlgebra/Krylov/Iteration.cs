using System.Numerics;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>Solves Ax = b from x = 0 by replaying one graph for each step, until the <see cref="StoppingRule"/> is met.</summary>
internal abstract class Iteration(Workspace workspace, Tiling tiles)
{
    private Graphs? graphs;

    /// <summary>Compiled when first needed, which in many solves is never.</summary>
    private CompiledGraph? norms, restart;

    /// <summary>The squared norm of what this solve has set aside.</summary>
    private double earlierSquare;

    /// <summary>The largest coefficient over the smallest, if the solver knows it; a rough bound will do.</summary>
    /// <remarks>
    /// Set it wherever coefficients vary: nothing else reveals a region that tight layers cut off from the rest. The iteration then goes
    /// on until such a region would show. With exactly 1, it saves itself the look at its last correction.
    /// </remarks>
    public double? Contrast { get; set; }

    /// <summary>Tells how far the current solution is from balance. The iteration goes on until that is small, or fails.</summary>
    /// <remarks>
    /// It is called between graphs, when the residual has passed: once in most solves. It may run graphs that read the solution, and
    /// must give all processes the same numbers. Unless the solve fails in another way, its last call sees the final solution.
    /// </remarks>
    public Func<CancellationToken, Balance>? MeasureBalance { get; set; }

    /// <summary>For a solver that can keep its solution in two parts: takes the present one over, before a further round.</summary>
    /// <remarks>It overwrites the load with the residual of all that it has taken. The round then solves for a correction.</remarks>
    public Action<CancellationToken>? SetAside { get; set; }

    /// <summary>The solver's own reason to fail after so many steps, if it has one. All processes must answer alike.</summary>
    public Func<int, string?>? GivesUp { get; set; }

    /// <summary>For a solver that can: fills the solution from a checkpoint of another tile size. The steps begin anew from it.</summary>
    public Action<SavedField, CancellationToken>? ReadSolution { get; set; }

    /// <inheritdoc cref="SolverState.FreeKeys"/>
    public IReadOnlyList<string> FreeKeys { get; set; } = [];

    /// <inheritdoc cref="CompiledGraph.IsBlockedInTime"/>
    public bool IsBlockedInTime { get; set; }

    /// <summary>‖b‖, once a solve has begun.</summary>
    public double LoadNorm { get; private set; }

    protected Workspace Workspace => workspace;

    protected Sum ResidualSquare { get; } = new(workspace, "squared residual", tiles);

    protected Sum CorrectionSquare { get; } = new(workspace, "squared correction", tiles);

    protected Sum SolutionSquare { get; } = new(workspace, "squared solution", tiles);

    protected Factor ResidualNorm => Factor.Root(ResidualSquare.Latest);

    /// <summary>What one step takes over from the one before, for checkpoints.</summary>
    protected abstract IEnumerable<IReadOnlyList<Block>> State { get; }

    private double RelativeResidual => Math.Sqrt(ResidualSquare.Value) / LoadNorm;

    /// <summary>Builds the graphs, which every solve then replays.</summary>
    public void Compile(CancellationToken cancellation)
    {
        graphs = new Graphs(
            Workspace.Compile("start", AddStart, cancellation),
            Workspace.Compile("iteration", AddStep, cancellation),
            Workspace.Compile("final residual", AddFinish, cancellation));
        graphs.Step.IsBlockedInTime = IsBlockedInTime;
        foreach (var graph in (CompiledGraph[])[graphs.Start, graphs.Step, graphs.Finish])
            graph.Preload?.Invoke(cancellation);
    }

    /// <param name="problem">What a checkpoint must share with this solve.</param>
    public SolveResult Solve(SolveOptions options, Func<OrderedDictionary<string, string>> problem, CancellationToken cancellation)
    {
        var (start, step, finish) = graphs ?? throw new InvalidOperationException("The iteration has not been compiled.");
        double? recomputed = null;
        using var loop = new SolveLoop(Workspace.Runtime, options, () => new SolverState(problem(), [.. State])
        {
            Unused = UnusedAfter,
            Retile = ReadSolution is null ? null : Retile,
            FreeKeys = FreeKeys,
        });
        start.Run(cancellation);
        LoadNorm = Math.Sqrt(ResidualSquare.Value);
        if (LoadNorm == 0)
            return loop.Finish([], 0, failure: null);

        var rule = new StoppingRule(options, Contrast);
        if (loop.Restore(cancellation) is { } saved)
            rule.Restore(saved, recomputed);
        earlierSquare = 0;

        // Only the first round is saved. The others are short, and a resumed solve repeats them.
        for (Func<Progress>? progress = Saved; ; progress = null)
        {
            string? failure = RunRound(step, rule, loop, progress, cancellation);
            finish.Run(cancellation);
            double residual = RelativeResidual;
            if (failure is not null || rule.Accepts(residual, RelativeBalance(cancellation)))
                return loop.Finish(rule.History, residual, failure ?? rule.Failure);
            rule.BeginRound(Restart(start, cancellation) ?? residual);
        }

        Progress Saved()
        {
            PrepareCheckpoint();
            return rule.Progress;
        }

        void Retile(SavedField solution)
        {
            // A damaged newer checkpoint may have been read into the fields.
            start.Run(cancellation);
            ReadSolution(solution, cancellation);
            finish.Run(cancellation);
            recomputed = RelativeResidual;
            ForgetSteps(cancellation);
        }
    }

    /// <inheritdoc cref="SolverState.Unused"/>
    protected virtual int UnusedAfter(long steps) => 0;

    /// <summary>Called on every process before a step, with the number of steps so far.</summary>
    protected virtual void PrepareStep(int steps)
    {
    }

    /// <summary>Called on every process before the state is saved. It may run graphs.</summary>
    protected virtual void PrepareCheckpoint()
    {
    }

    /// <summary>Lists x = 0, r = b, <see cref="ResidualSquare"/> and the restart.</summary>
    protected abstract void AddStart(GraphBuilder graph);

    /// <summary>Lists what lets the steps begin anew from the solution and its residual, with no memory of earlier ones.</summary>
    protected abstract void AddRestart(GraphBuilder graph);

    /// <summary>Lists <see cref="SolutionSquare"/>, and the <see cref="CorrectionSquare"/> of the last step.</summary>
    protected abstract void AddNorms(GraphBuilder graph);

    /// <summary>Lists one step, which leaves the solution, its residual and <see cref="ResidualSquare"/> up to date.</summary>
    protected abstract void AddStep(GraphBuilder graph);

    /// <summary>Why there is no point in another step, if so. A residual that is not finite always has a reason.</summary>
    protected abstract string? Breakdown(List<double> history);

    /// <summary>Lists what follows the last step, which leaves the square of b − Ax in <see cref="ResidualSquare"/>.</summary>
    protected abstract void AddFinish(GraphBuilder graph);

    /// <summary>Takes steps until the rule ends the round. If none may follow before that, gives the reason.</summary>
    private string? RunRound(
        CompiledGraph step, StoppingRule rule, SolveLoop loop, Func<Progress>? progress, CancellationToken cancellation)
    {
        string? failure = Exhaustion(rule);
        loop.Run(() => failure is not null || rule.HasRoundEnded, progress, token =>
        {
            PrepareStep(rule.History.Count);
            step.Run(token);
            double residual = RelativeResidual;
            rule.Record(residual, rule.NeedsCorrection(residual) ? RelativeCorrection(token) : 0);
            loop.Announce(rule.History.Count, residual);
            string? breakdown = rule.HasRoundEnded ? null : Breakdown(rule.History);
            failure = breakdown is null ? Exhaustion(rule) : rule.Explain(breakdown);
            return breakdown is null;
        }, cancellation);
        return failure;
    }

    private string? Exhaustion(StoppingRule rule) => rule.HasRoundEnded ? null : rule.Exhaustion() ?? GivesUp?.Invoke(rule.History.Count);

    /// <returns>The residual that the next round starts from, if that is a new one.</returns>
    private double? Restart(CompiledGraph start, CancellationToken cancellation)
    {
        if (SetAside is null)
        {
            ForgetSteps(cancellation);
            return null;
        }

        MeasureNorms(cancellation);
        earlierSquare = Math.Max(earlierSquare, SolutionSquare.Value);
        SetAside(cancellation);
        start.Run(cancellation);
        return RelativeResidual;
    }

    private void ForgetSteps(CancellationToken cancellation) =>
        (restart ??= Workspace.Compile("restart", AddRestart, cancellation)).Run(cancellation);

    private void MeasureNorms(CancellationToken cancellation) =>
        (norms ??= Workspace.Compile("last correction", AddNorms, cancellation)).Run(cancellation);

    private double RelativeCorrection(CancellationToken cancellation)
    {
        MeasureNorms(cancellation);
        double square = CorrectionSquare.Value, share = square / Math.Max(square, Math.Max(SolutionSquare.Value, earlierSquare));

        // Squares beyond the range of the precision tell nothing.
        return double.IsNaN(share) ? 0 : Math.Sqrt(share);
    }

    private Balance RelativeBalance(CancellationToken cancellation) => MeasureBalance?.Invoke(cancellation) is { } balance
        ? balance with { Imbalance = balance.Imbalance / LoadNorm, Total = balance.Total / LoadNorm }
        : default;

    private sealed record Graphs(CompiledGraph Start, CompiledGraph Step, CompiledGraph Finish);
}

/// <summary>An iteration whose vectors have the precision <typeparamref name="TReal"/>.</summary>
/// <param name="residual">A field to keep the residual in, if there is one already.</param>
internal abstract class Iteration<TReal>(Workspace workspace, IOperator<TReal> matrix, Load<TReal> load, Field<TReal>? residual = null)
    : Iteration(workspace, matrix.Space.Tiles)
    where TReal : unmanaged, IFloatingPointIeee754<TReal>
{
    public Field<TReal> Solution { get; } = workspace.Allocate<TReal>("solution", matrix.Space);

    protected IOperator<TReal> Matrix => matrix;

    protected Load<TReal> Load => load;

    protected Field<TReal> Residual { get; } = residual ?? workspace.Allocate<TReal>("residual", matrix.Space);

    protected Updates<TReal> Updates { get; } = new(workspace);

    protected override IEnumerable<IReadOnlyList<Block>> State => [Solution.Blocks, Residual.Blocks, [ResidualSquare.Totals]];

    protected override void AddStart(GraphBuilder graph)
    {
        var load = Load.Provide(graph, Residual);
        Updates.Add(graph, Solution, 0, 0, load);
        if (load != Residual)
            Updates.Add(graph, Residual, 0, 1, load);
        ResidualSquare.AddDot(graph, Residual, Residual);
        AddRestart(graph);
    }

    protected override void AddFinish(GraphBuilder graph) => AddTrueResidual(graph);

    protected sealed override void AddNorms(GraphBuilder graph)
    {
        SolutionSquare.AddDot(graph, Solution, Solution);
        AddCorrectionSquare(graph);
    }

    /// <summary>Lists the square of what the last step has added to the solution.</summary>
    protected abstract void AddCorrectionSquare(GraphBuilder graph);

    /// <summary>Lists r = b − Ax.</summary>
    protected void AddTrueResidual(GraphBuilder graph)
    {
        Matrix.AddResidual(graph, Solution, Load.Provide(graph, Residual), Residual, keep: TReal.Zero, loadScale: TReal.One);
        ResidualSquare.AddDot(graph, Residual, Residual);
    }

    /// <summary>Lists the preconditioning of a vector, by default the residual, over ‖r‖: that is in the range of any precision.</summary>
    protected void AddPreconditioning<T>(GraphBuilder graph, IPreconditioner<T> preconditioner, Field<TReal>? vector = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // The scale need not fit the preconditioner's precision, so the product is formed in the iteration's.
        Updates.AddConversion(graph, preconditioner.Input, Factor.InverseRoot(ResidualSquare.Latest), vector ?? Residual);
        preconditioner.AddApplication(graph);
    }
}
