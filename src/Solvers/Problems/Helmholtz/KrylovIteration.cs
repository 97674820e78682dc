namespace TaskSolver.Solvers.Helmholtz;

/// <summary>One solve by a Krylov method. An adaptive grid follows rough solutions of the problem without its rotation.</summary>
/// <remarks>Each grid starts from zero. Only the last solve has checkpoints: a resumed solve finds the same grids again.</remarks>
internal sealed class KrylovIteration(AdaptiveGrid adaptive, SolveOptions options)
{
    private readonly List<double> history = [];
    private CoarseSystem? equations;

    public SolveResult Solve(CancellationToken cancellation)
    {
        adaptive.Restart(cancellation);
        using var factors = new Workspace(adaptive.Grid.Workspace.Runtime, adaptive.Grid.Workspace.VectorBits);
        while (true)
        {
            var rough = options with { Tolerance = Math.Max(CycleIteration.Veto, options.Tolerance), Checkpoint = null };
            var result = SolveOnGrid(adaptive.IsSettled ? options : rough, factors, cancellation);
            if (adaptive.IsSettled || !result.Converged)
            {
                string advice = equations is null ? "More `cycles`, or another `rotation`, may help." : "More `cycles` may help.";
                string? failure = result.Failure is null ? null : $"{result.Failure} {advice}";
                return new SolveResult(history, result.Residual, result.Time, failure) { Resumed = result.Resumed };
            }

            adaptive.Adapt(cancellation);
        }
    }

    private SolveResult SolveOnGrid(SolveOptions stage, Workspace factors, CancellationToken cancellation)
    {
        var (grid, method, before) = (adaptive.Grid, adaptive.Model.Method, history.Count);
        if (grid.Scale == 0)
            return new SolveResult([], 0, default, null);
        using var workspace = new Workspace(grid.Workspace.Runtime, grid.Workspace.VectorBits);
        bool isFirst = equations is null;
        var coarse = adaptive.Model.DirectLevel is { } level
            ? new CoarseSolve(workspace, grid, equations ??= new CoarseSystem(factors, adaptive.Model, level))
            : null;
        if (isFirst)
            coarse?.Factorise(cancellation);
        var system = new KrylovSystem(workspace, grid, coarse, cancellation);
        var iteration =
            method.Krylov.Create(workspace, system, system.Load, system, method.Restart(grid.Values.Blocks.Sum(block => block.Bytes)));
        iteration.Compile(cancellation);
        var result = iteration.Solve(
            stage with { OnIteration = (step, residual) => options.OnIteration?.Invoke(before + step, residual) },
            adaptive.Model.Describe, cancellation);
        history.AddRange(result.History);
        adaptive.Count(2 + ((long)result.Iterations * system.Sweeps * (method.Krylov == KrylovMethod.Gmres ? 1 : 2)));

        // A last sweep, which changes nothing else, injects the solution into the coarser levels.
        var updates = new Updates<double>(workspace);
        workspace.Run("keep the solution", graph =>
        {
            updates.Add(graph, grid.Values, 0, 1, iteration.Solution);
            updates.Add(graph, grid.Residual, 0, 0, iteration.Solution);
        }, cancellation);
        adaptive.Sweep(0, cancellation);
        return result;
    }
}
