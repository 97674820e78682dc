using System.Diagnostics;

namespace TaskSolver.Solvers.Common;

/// <summary>The loop of one solve, in time or of an iteration: its span, its clock, and its steps with checkpoints between them.</summary>
internal sealed class SolveLoop : IDisposable
{
    private readonly Activity? span = Telemetry.Source.StartActivity("solve");
    private readonly long began = Stopwatch.GetTimestamp();
    private readonly TaskRuntime runtime;
    private readonly SolveOptions options;
    private readonly Checkpoints checkpoints;
    private long resumed;

    /// <param name="declare">What is saved. The options that it does not name are added from their declarations.</param>
    /// <param name="reshape">For a solver whose fields change as it goes: gives them the shape of a checkpoint.</param>
    public SolveLoop(TaskRuntime runtime, SolveOptions options, Func<SolverState> declare, Action<Progress>? reshape = null)
    {
        (this.runtime, this.options) = (runtime, options);
        checkpoints = new Checkpoints(runtime, options.Checkpoint, () =>
        {
            var state = declare() with { WhyOutdated = ReplacedCells.WhyOutdated };
            foreach (var (name, text) in options.DeclaredOptions)
                state.Problem.TryAdd(name, text);
            return state;
        })
        { Reshape = reshape };
    }

    /// <inheritdoc cref="Checkpoints.Restore"/>
    public Progress? Restore(CancellationToken cancellation)
    {
        var saved = checkpoints.Restore(cancellation);
        resumed = saved?.Steps ?? 0;
        return saved;
    }

    /// <inheritdoc cref="Checkpoints.ForStep"/>
    public CancellationToken ForStep(CancellationToken cancellation) => checkpoints.ForStep(cancellation);

    /// <summary>Takes steps until the solve has ended, and saves its state when that is due.</summary>
    /// <param name="progress">The solver's numbers for a checkpoint. With null, these steps are not saved.</param>
    /// <param name="step">Gives false if it has left a state that is of no use, which ends the loop and is not saved.</param>
    public void Run(Func<bool> hasEnded, Func<Progress>? progress, Func<CancellationToken, bool> step, CancellationToken cancellation)
    {
        if (progress is null)
            checkpoints.MarkSolved(false);
        while (!hasEnded() && step(progress is null ? cancellation : ForStep(cancellation)))
        {
            if (progress is not null)
                checkpoints.Reached(progress, hasEnded(), cancellation);
        }
    }

    /// <summary>Tells the trace and the caller of an iteration's residual.</summary>
    public void Announce(int iteration, double residual)
    {
        runtime.RecordSample("residual", iteration, residual);
        options.OnIteration?.Invoke(iteration, residual);
    }

    public SolveResult Finish(IReadOnlyList<double> history, double residual, string? failure)
    {
        checkpoints.MarkSolved(failure is null);
        return new SolveResult(history, residual, Stopwatch.GetElapsedTime(began), failure) { Resumed = (int)resumed };
    }

    public void Dispose() => span?.Dispose();
}
