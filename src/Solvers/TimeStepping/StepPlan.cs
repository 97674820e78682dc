namespace TaskSolver.Solvers.TimeStepping;

/// <summary>What an operator allows during some time.</summary>
/// <param name="Stable">A bound from below on the longest stable step.</param>
/// <param name="Reaction">The fastest that it makes the solution decay or grow at a point, as |c| in exp(ct).</param>
/// <param name="Growth">The same for growth alone.</param>
internal readonly record struct StepLimits(double Stable, double Reaction, double Growth);

/// <summary>The longest steps from 0 to the end time, as far as the formulas alone show them.</summary>
internal sealed class StepPlan
{
    /// <summary>The automatic steps never cross the whole time in fewer, however slow the operator is.</summary>
    private const int LeastSteps = 16;

    /// <summary>While the solution is still 0, steps may be this share of the time, which leaves enough for frames.</summary>
    private const int QuietSteps = 1000;

    /// <summary>An operator that depends on t is asked for its limits at about this many times at most.</summary>
    private const int MostLimits = 256;

    private const double MostSteps = 2e9, Safety = 0.9;

    /// <summary>The relative error of a decay or a growth.</summary>
    private const double ReactionError = 1e-3;

    /// <summary>After a decay by exp(−40) only rounding is left of what was there. A growth by exp(700) leaves double precision.</summary>
    private const double Forgotten = 40, Overflow = 700;

    /// <summary>The share of more steps that is worth it to make two periods one.</summary>
    private const double Waste = 0.1;

    private readonly double[] stepsFrom;

    private StepPlan(List<Period> periods, double? givenStep, double stableStep)
    {
        (Periods, GivenStep, StableStep) = (periods, givenStep, stableStep);
        stepsFrom = new double[periods.Count + 1];
        for (int at = periods.Count - 1; at >= 0; at--)
            stepsFrom[at] = stepsFrom[at + 1] + periods[at].Steps;
        Refusals.Require(stepsFrom[0] <= MostSteps, givenStep is null ? "end-time" : "time-step",
            FormattableString.Invariant($"reaching t = {EndTime} would take {stepsFrom[0]:0.0e0} steps; ")
            + "use an earlier end time, fewer cells or a lower degree, or solve the steady problem.");
    }

    public IReadOnlyList<Period> Periods { get; }

    /// <summary>The length of all steps, if it was given. Else the solution's error may shorten them further.</summary>
    public double? GivenStep { get; }

    /// <summary>A step that is known to be stable at all times.</summary>
    public double StableStep { get; }

    public double EndTime => Periods.Count == 0 ? 0 : Periods[^1].End;

    /// <summary>Equal steps of at most a given length.</summary>
    public static StepPlan Equal(double endTime, double longest, double stableStep)
    {
        var whole = new Period(0, endTime, longest);
        return endTime == 0 ? new([], 0, stableStep) : new([whole], endTime / whole.Steps, stableStep);
    }

    /// <summary>Steps that are stable, and follow the data and the reaction.</summary>
    /// <param name="signals">Functions of t alone, by which the data and the coefficients change.</param>
    /// <param name="limitsVary">Whether the limits depend on the times that they are asked for.</param>
    /// <param name="quietTime">Until then the solution is exactly 0, which no step can make unstable.</param>
    /// <exception cref="InputException">A signal cannot be followed, or there would be too many steps.</exception>
    public static StepPlan Following(double endTime, Scheme scheme, IEnumerable<ProblemFormula> signals,
        Func<Bounds, StepLimits> limits, bool limitsVary, double quietTime = 0)
    {
        if (endTime == 0)
            return Equal(0, 1, limits(0).Stable);
        var periods = SignalPeriods.Find(signals, endTime, scheme);
        Period[][] groups = limitsVary ? Grouped(periods, endTime) : [[.. periods]];
        var found = Array.ConvertAll(groups, group => limits(Inside(group[0].Start, group[^1].End, endTime)));
        List<(Period Period, StepLimits Limits)> limited =
        [
            .. from pair in groups.Zip(found)
               from period in pair.First
               let isQuiet = period.End <= quietTime * (1 + 1e-12)
               let stable = Math.Max(Safety * pair.Second.Stable, isQuiet ? endTime / QuietSteps : 0)
               select (period.AtMost(Math.Min(stable, endTime / LeastSteps)), pair.Second),
        ];
        return new(Merged(FollowingReaction(limited, scheme)), null, found.Min(each => each.Stable));
    }

    /// <summary>Some times without their ends, so that a jump there lies outside in spite of rounding.</summary>
    public static Bounds Inside(double start, double end, double endTime)
    {
        double skin = Math.Min(2e-14 * endTime, (end - start) / 4);
        return new(start + skin, end - skin);
    }

    /// <summary>The steps of one period and all after it.</summary>
    public long StepsFrom(int period) => (long)stepsFrom[period];

    /// <summary>Runs of periods that share their limits. Long periods are cut, so that a slow time gets long steps.</summary>
    private static Period[][] Grouped(List<Period> periods, double endTime)
    {
        List<Period> parts = [];
        foreach (var period in periods)
        {
            int count = (int)Math.Max(1, Math.Floor(LeastSteps * period.Length / endTime));
            parts.AddRange(Enumerable.Range(0, count).Select(part => new Period(double.Lerp(period.Start, period.End, (double)part / count),
                double.Lerp(period.Start, period.End, (part + 1.0) / count), period.Longest, period.EndsAtJump && part == count - 1)));
        }

        return [.. parts.Chunk(((parts.Count - 1) / MostLimits) + 1)];
    }

    /// <summary>A stable step can still miss the reaction's factor. A fast decay needs short steps only until it is over.</summary>
    private static IEnumerable<Period> FollowingReaction(List<(Period Period, StepLimits Limits)> periods, Scheme scheme)
    {
        double decay = scheme.ExponentPerStep(Math.Min(Forgotten, periods.Sum(it => it.Period.Length * it.Limits.Reaction)), ReactionError);
        double growth = scheme.ExponentPerStep(Math.Min(Overflow, periods.Sum(it => it.Period.Length * it.Limits.Growth)), ReactionError);
        double exponent = 0;
        Period before = default;
        foreach (var (period, limits) in periods)
        {
            // A jump or a pulse can start another decay.
            exponent = before.EndsAtJump || period.Longest < before.Longest / 2 ? 0 : exponent;
            var loose = period.AtMost(Math.Min(1 / limits.Reaction, growth / limits.Growth));
            var tight = loose.AtMost(Math.Min(decay, scheme.DataPhase) / limits.Reaction);
            double over = exponent >= Forgotten ? period.Start : period.Start + ((Forgotten - exponent) / limits.Reaction);
            if (over > period.Start)
                yield return over < period.End ? tight with { End = over, EndsAtJump = false } : tight;
            if (over < period.End)
                yield return loose with { Start = over };
            (exponent, before) = (exponent + (period.Length * limits.Reaction), period);
        }
    }

    /// <summary>Joins periods with similar steps, since each rounds its number of steps up.</summary>
    private static List<Period> Merged(IEnumerable<Period> periods)
    {
        List<Period> merged = [];
        double apart = 0;
        foreach (var period in periods)
        {
            if (merged is [.., { EndsAtJump: false } last] && period.AtMost(last.Longest) with { Start = last.Start } is var joined
                && joined.Steps <= (1 + Waste) * (apart + period.Steps))
            {
                (merged[^1], apart) = (joined, apart + period.Steps);
                continue;
            }

            merged.Add(period);
            apart = period.Steps;
        }

        return merged;
    }
}
