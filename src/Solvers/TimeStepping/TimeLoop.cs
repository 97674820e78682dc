using System.Globalization;
using static System.FormattableString;

namespace TaskSolver.Solvers.TimeStepping;

/// <param name="Batch">The steps that suit one graph; see <see cref="TimeLoop.BatchFor"/>.</param>
/// <param name="Problem">What two solves must share, beside their steps, for one to resume the other.</param>
internal sealed record LoopOptions(Scheme Scheme, int Batch, Func<OrderedDictionary<string, string>> Problem)
{
    /// <summary>The most steps in one graph, if not <see cref="Batch"/>. It changes no bit.</summary>
    public int? GraphSteps { get; init; }

    /// <summary>A .pvd file for frames.</summary>
    public string? Series { get; init; }

    /// <summary>The frames after the initial one.</summary>
    public int Frames { get; init; }
}

/// <summary>Steps from the initial value to the end time, a batch of steps to each graph. Where batches end changes no bit.</summary>
internal sealed class TimeLoop
{
    /// <summary>A batch has about this many tile stages or unknowns in all its stages, whichever is reached first.</summary>
    private const double BatchSweeps = 3000, BatchUnknowns = 2e8;
    private const int LeastBatch = 4, MostBatch = 128;

    /// <summary>A short run is reviewed about this many times, but no more often than every few steps.</summary>
    private const int Reviews = 16, LeastInterval = 8;

    /// <summary>A solution has blown up once it is this much larger than its start, its data and its reaction can make it.</summary>
    /// <remarks>A flow that gathers all the mass in one cell raises the norm by about the root of the unknowns, which is less.</remarks>
    private const double Margin = 1e6, LeastNorm = 1e-150, MostNorm = 1e300;

    private const string StepKey = "time-step";

    private readonly Workspace workspace;
    private readonly IEvolvingSystem system;
    private readonly StepPlan plan;
    private readonly LoopOptions options;
    private readonly RungeKutta method;
    private readonly DgFunction function;
    private readonly Sum initialSquare;
    private readonly int interval, batch;
    private readonly Dictionary<int, CompiledGraph> graphs = [];
    private bool holdsInitialValue = true;

    public TimeLoop(Workspace workspace, IEvolvingSystem system, StepPlan plan, LoopOptions options, CancellationToken cancellation)
    {
        (this.workspace, this.system, this.plan, this.options) = (workspace, system, plan, options);
        Steps = new StepSequence(plan);
        bool isReviewed = NewControl(plan) is not null;
        interval = isReviewed ? (int)Math.Min(options.Batch, Math.Max(LeastInterval, Steps.Expected / Reviews)) : options.Batch;
        batch = options.GraphSteps ?? interval;
        method = new RungeKutta(workspace, system, options.Scheme, batch);
        function = new DgFunction(workspace, system.Space, Solution);
        initialSquare = new Sum(workspace, "squared initial value", system.Space.Tiles);
        workspace.Run("initial value", AddStart, cancellation);

        // These are all that a run needs if it has no frames, and its steps stay as planned.
        long first = isReviewed ? ErrorControl.FirstReview : 0, rest = Steps.Expected - first;
        foreach (long steps in (long[])[Math.Min(batch, first), Math.Min(batch, rest), rest % batch])
        {
            if (steps > 0)
                GraphOf((int)steps, cancellation);
        }
    }

    public Field<double> Solution => method.Solution;

    /// <summary>Those of the latest solve, or the planned ones before any.</summary>
    public StepSequence Steps { get; private set; }

    /// <summary>The root of the sum of the initial value's squared coefficients.</summary>
    public double InitialNorm => Math.Sqrt(initialSquare.Value);

    public static int BatchFor(double tiles, double unknowns, Scheme scheme) =>
        (int)Math.Clamp(Math.Min(BatchSweeps / tiles, BatchUnknowns / unknowns) / scheme.Order, LeastBatch, MostBatch);

    public SolveResult Solve(SolveOptions solve, CancellationToken cancellation)
    {
        using var loop = new SolveLoop(workspace.Runtime, solve, () => new SolverState(Identity(), [Solution.Blocks]));
        Restart(PlanFor(solve.Checkpoint), cancellation);
        var control = NewControl(Steps.Plan);
        var saved = loop.Restore(cancellation);
        var (bound, frames) = saved is null ? (LeastNorm + InitialNorm, []) : Restore(saved, control);
        var series = options.Series is null ? null : new PvdSeries(options.Series, workspace.Runtime, frames);
        Func<Progress> progress = () => new Progress(
            Steps.Done, [bound, .. Steps.Plan.GivenStep is null ? Steps.State : [], .. control?.State ?? [], .. series?.Times ?? []]);
        if (series is { Times.Count: 0 })
            WriteFrame(series, loop.ForStep(cancellation));
        else
            series?.WriteIndex();

        int most = solve.Checkpoint?.Interval == TimeSpan.Zero ? 1 : batch;
        string? failure = null;
        loop.Run(() => Steps.HasEnded, progress, token =>
        {
            int count = Prepare(Math.Min(most, control?.StepsToReview(Steps.Done) ?? most));
            method.HandOver(control?.Offset ?? 0);
            Workspace.Run(GraphOf(count, token), token);
            if ((failure = Inspect(count, control, ref bound)) is not null)
                return false;
            control?.Review(Steps);
            if (series is not null && ReachesFrame(method.Steps[count - 1]))
                WriteFrame(series, token);
            solve.OnProgress?.Invoke(Steps.Done, Steps.Expected);
            return true;
        }, cancellation);
        return loop.Finish([], 0, failure);
    }

    /// <summary>Runs each graph of a solve once, for schedulers to learn from. It leaves no solution.</summary>
    public void Rehearse(CancellationToken cancellation)
    {
        foreach (var (count, graph) in graphs)
        {
            Restart(plan, cancellation);
            for (int step = 0; step < count; step++)
                method.Steps[step] = Steps.HasEnded ? method.Steps[0] : Steps.Next();
            method.HandOver(offset: 0);
            Workspace.Run(graph, cancellation);
        }
    }

    /// <summary>Euler's method has no lower order to be compared with.</summary>
    private ErrorControl? NewControl(StepPlan own) =>
        own.GivenStep is null && options.Scheme.Order > 1 ? new ErrorControl(options.Scheme, interval) : null;

    /// <summary>A solve that was saved with equal steps goes on with them, unless others are asked for.</summary>
    private StepPlan PlanFor(CheckpointOptions? checkpoint)
    {
        if (plan.GivenStep is not null || checkpoint is not { Resume: true })
            return plan;
        var peers = workspace.Runtime.Peers;
        double saved = peers.Broadcast("look up the saved step", peers.Rank == 0 ? SavedStep(checkpoint.Folder) : 0);
        return saved > 0 ? StepPlan.Equal(plan.EndTime, saved, plan.StableStep) : plan;
    }

    /// <summary>0 if there is none. <see cref="Checkpoints"/> reports what is wrong with the folder.</summary>
    private static double SavedStep(string path)
    {
        try
        {
            string? newest = new CheckpointFolder(path).Newest;
            string? text = newest is null ? null : Manifest.Read(newest).Problem.GetValueOrDefault(StepKey);
            return double.TryParse(text, CultureInfo.InvariantCulture, out double step) ? step : 0;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return 0;
        }
    }

    private OrderedDictionary<string, string> Identity() => new(options.Problem())
    {
        ["integrator"] = options.Scheme.Name,
        ["end-time"] = Invariant($"{plan.EndTime:R}"),
        [StepKey] = Steps.Plan.GivenStep is { } step ? Invariant($"{step:R}") : Invariant($"automatic in {plan.Periods.Count} periods"),
    };

    /// <summary>A checkpoint's numbers are the bound on the norm, the state of automatic steps, and the times of the frames.</summary>
    private (double Bound, double[] Frames) Restore(Progress saved, ErrorControl? control)
    {
        int next = 1 + (Steps.Plan.GivenStep is null ? StepSequence.StateLength : 0);
        Steps.Restore(saved.Steps, saved.Numbers.AsSpan(1..next));
        control?.Restore(saved.Numbers.AsSpan(next));
        return (saved.Numbers[0], saved.Numbers[(next + (control is null ? 0 : ErrorControl.StateLength))..]);
    }

    private void Restart(StepPlan own, CancellationToken cancellation)
    {
        if (!holdsInitialValue)
            workspace.Run("start", AddStart, cancellation);
        (Steps, holdsInitialValue) = (new StepSequence(own), false);
    }

    /// <summary>Hands the next steps to the method, up to a frame or the end, and gives their number.</summary>
    private int Prepare(long most)
    {
        var (done, state, count) = (Steps.Done, Steps.State, 0);
        do
            method.Steps[count++] = Steps.Next();
        while (count < most && !Steps.HasEnded && !(options.Series is not null && ReachesFrame(method.Steps[count - 1])));
        if (graphs.ContainsKey(count))
            return count;

        // Powers of two keep the graphs few.
        count = 1 << int.Log2(count);
        Steps.Restore(done, state);
        for (int step = 0; step < count; step++)
            Steps.Next();
        return count;
    }

    /// <summary>A frame follows the first step that reaches its share of the time.</summary>
    private bool ReachesFrame(in Step step)
    {
        return FramesBy(step.End) > FramesBy(step.Start);

        double FramesBy(double time) => Math.Floor(time / plan.EndTime * options.Frames * (1 + 1e-14));
    }

    private void WriteFrame(PvdSeries series, CancellationToken cancellation) =>
        series.Add(Steps.Time, path => function.WriteVtu(path, cancellation));

    private void AddStart(GraphBuilder graph)
    {
        system.AddStart(graph, Solution);
        initialSquare.AddDot(graph, Solution, Solution);
    }

    private CompiledGraph GraphOf(int steps, CancellationToken cancellation) => graphs[steps] =
        graphs.GetValueOrDefault(steps) ?? workspace.Compile("steps", graph => method.AddSteps(graph, steps), cancellation);

    /// <summary>Takes the bound on the solution's norm through the latest batch, and says where the solution broke it, if it did.</summary>
    private string? Inspect(int count, ErrorControl? control, ref double bound)
    {
        for (int at = 0; at < count; at++)
        {
            var (step, norms) = (method.Steps[at], method.Norms[at]);
            bound = Math.Min(MostNorm, Math.Exp(system.Growth * step.Length) * (bound + (step.Length * norms.Push)));
            if (Math.Sqrt(norms.Square) <= Margin * bound)
            {
                control?.Record(step, norms);
                continue;
            }

            return Invariant($"the solution blew up at step {Steps.Done - count + at + 1} of {Steps.Expected}, at t = {step.End:G6}. ")
                + (Steps.Plan.GivenStep > plan.StableStep
                    ? Invariant($"The time step is {step.Length:G3}, and a stable one is {plan.StableStep:G3}.")
                    : "If the problem itself does not grow, try a shorter time step or more over-integration.");
        }

        return null;
    }
}
