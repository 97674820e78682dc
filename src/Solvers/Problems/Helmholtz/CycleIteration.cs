using static System.FormattableString;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>One solve by the cycle alone, during which the grid is refined and coarsened.</summary>
internal sealed class CycleIteration(AdaptiveGrid adaptive, SolveOptions options)
{
    /// <summary>The grid changes only while the relative residual is below this, since the solution's features are noise before.</summary>
    public const double Veto = 1e-2;

    /// <summary>New cells are linear at first, and would look fit to be erased.</summary>
    private const int LeastCycles = 3;

    /// <summary>How far the residual may rise above its least on a grid: at once, or after so many cycles without a new least.</summary>
    private const double Outburst = 1e4, Drift = 10;
    private const int Patience = 100;

    private List<double> history = [];
    private double residual, least;
    private int cyclesOnGrid, cyclesSinceLeast;

    private bool HasConverged => adaptive.IsSettled && residual <= options.Tolerance;

    public SolveResult Solve(CancellationToken cancellation)
    {
        using var loop = new SolveLoop(adaptive.Grid.Workspace.Runtime, options,
            () => new SolverState(adaptive.Model.Describe(), [adaptive.Grid.Values.Blocks, adaptive.Grid.Residual.Blocks]),
            reshape: progress => Restore(adaptive.Restore(progress.Numbers, cancellation)));
        adaptive.Restart(cancellation);
        if (loop.Restore(cancellation) is null)
        {
            Measure(cancellation);
            Adapt(cancellation);
        }

        loop.Run(() => HasConverged || Failure() is not null, Progress, token =>
        {
            residual = adaptive.Sweep(history.Count + 1, token);
            (least, cyclesSinceLeast) = residual < least ? (residual, 0) : (least, cyclesSinceLeast + 1);
            cyclesOnGrid++;
            history.Add(residual);
            loop.Announce(history.Count, residual);
            Adapt(token);
            return true;
        }, cancellation);
        return loop.Finish(history, residual, Failure());
    }

    private void Measure(CancellationToken cancellation)
    {
        least = residual = adaptive.Sweep(0, cancellation);
        cyclesOnGrid = cyclesSinceLeast = 0;
    }

    private void Adapt(CancellationToken cancellation)
    {
        while (!adaptive.IsSettled && (residual == 0 || (cyclesOnGrid >= LeastCycles && residual <= Math.Max(Veto, options.Tolerance)))
            && adaptive.Adapt(cancellation))
        {
            Measure(cancellation);
        }
    }

    private Progress Progress() =>
        new(history.Count, [.. adaptive.ToNumbers(), residual, least, cyclesOnGrid, cyclesSinceLeast, .. history]);

    private void Restore(double[] numbers) =>
        (residual, least, cyclesOnGrid, cyclesSinceLeast, history) =
            (numbers[0], numbers[1], (int)numbers[2], (int)numbers[3], [.. numbers[4..]]);

    private string? Failure()
    {
        if (HasConverged)
            return null;
        bool isOver = history.Count >= options.MaxIterations, isStuck = cyclesSinceLeast >= Patience;
        string After() => $"after {Wording.Count(history.Count, "cycle")}";
        if (!(residual <= Outburst * least) || (isStuck && residual > Drift * least))
        {
            string size = double.IsFinite(residual) ? Invariant($", with a residual of {residual:0.0e0}") : "";
            return $"the cycle diverges{size} {After()}. {Advice()}";
        }

        return isStuck && least < 1e-8
            ? Invariant($"the residual has not fallen below {least:0.0e0} for {Patience} cycles, so rounding allows no smaller one.")
            : !isOver ? null
            : !adaptive.IsSettled ? Invariant($"the grid is still changing {After()}, with a residual of {residual:0.0e0}.")
            : Invariant($"the residual is {residual:0.0e0} {After()}, above the tolerance {options.Tolerance:0.###e0}.")
                + (cyclesSinceLeast > 10 ? $" It has stopped falling. {Advice()}" : " Try more iterations, or `krylov = gmres`.");
    }

    private string Advice()
    {
        var model = adaptive.Model;
        string?[] cures =
        [
            model.Method.Scheme == HelmholtzScheme.Bpx ? null : "BPX (`scheme = bpx`)",
            model.Shifts.Highest == 0 ? null : model.Rotation < 35 ? "a rotation (`rotation = 35`)" : "a larger `rotation`",
            "a smaller `omega`",
            "`krylov = gmres`, which solves the problem without its rotation",
        ];
        return $"Try {string.Join(", or ", cures.OfType<string>())}.";
    }
}
