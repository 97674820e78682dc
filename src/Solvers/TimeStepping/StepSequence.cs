namespace TaskSolver.Solvers.TimeStepping;

/// <summary>Goes through the steps of a plan. From any step on, they can be held to a shorter length.</summary>
internal sealed class StepSequence(StepPlan plan)
{
    /// <summary>The length of <see cref="State"/>.</summary>
    public const int StateLength = 4;

    /// <summary>The most that a planned step is shortened by. A solution that is all rounding has a large error at any step.</summary>
    private const double MostShortening = 32;

    /// <summary>The number of the current period, and the time in it since which the steps have been equal.</summary>
    private int period;
    private double anchor;
    private long sinceAnchor;

    public StepPlan Plan => plan;

    public long Done { get; private set; }

    /// <summary>The longest step, beside the plan's.</summary>
    public double Cap { get; private set; } = double.MaxValue;

    public bool HasEnded => period == plan.Periods.Count;

    public double Time => HasEnded ? plan.EndTime : TimeAfter(Rest, sinceAnchor);

    /// <summary>The steps in all, as far as they are known.</summary>
    public long Expected => Done + (HasEnded ? 0 : (long)Rest.Steps - sinceAnchor + plan.StepsFrom(period + 1));

    /// <summary>What a checkpoint needs beside the number of steps, unless they are equal.</summary>
    public double[] State => [period, anchor, sinceAnchor, Cap];

    /// <summary>The current period from the anchor on.</summary>
    private Period Rest =>
        plan.Periods[period].AtMost(Math.Max(Cap, plan.Periods[period].Longest / MostShortening)) with { Start = anchor };

    /// <param name="state">Empty if the steps are equal.</param>
    public void Restore(long done, ReadOnlySpan<double> state)
    {
        Done = done;
        (period, anchor, sinceAnchor, Cap) = state.IsEmpty
            ? (done < plan.StepsFrom(0) ? 0 : plan.Periods.Count, 0, done, Cap)
            : ((int)state[0], state[1], (long)state[2], state[3]);
    }

    public void HoldTo(double cap) => (anchor, sinceAnchor, Cap) = (Time, 0, cap);

    public Step Next()
    {
        var rest = Rest;
        double start = TimeAfter(rest, sinceAnchor), end = TimeAfter(rest, ++sinceAnchor);
        var inside = StepPlan.Inside(start, end, plan.EndTime);

        // Only the plan's own steps are short enough to pass a singularity at either end of the time.
        if (plan.GivenStep is not null)
            inside = new(start == 0 ? 0 : inside.Min, end == plan.EndTime ? end : inside.Max);
        Done++;
        if (sinceAnchor == (long)rest.Steps)
            (period, anchor, sinceAnchor) = (period + 1, end, 0);
        return new Step(start, end, rest.Length / rest.Steps, inside);
    }

    /// <summary>It is exact at both ends.</summary>
    private static double TimeAfter(in Period rest, long steps) => double.Lerp(rest.Start, rest.End, steps / rest.Steps);
}
