namespace TaskSolver.Solvers.TimeStepping;

/// <summary>Shortens the planned steps where the solution shows too large an error, as a wave does that travels far.</summary>
/// <remarks>
/// The steps are reviewed after fixed numbers of them, from sums with a fixed tree, so no schedule changes the choice. Between reviews
/// no tile waits for another. No step is rejected: the plan follows all that can change suddenly.
/// </remarks>
/// <param name="interval">The steps from one review to the next.</param>
internal sealed class ErrorControl(Scheme scheme, int interval)
{
    /// <summary>The first review comes early, since nothing has checked the steps before it.</summary>
    public const int FirstReview = 4;

    /// <summary>The length of <see cref="State"/>.</summary>
    public const int StateLength = 12;

    /// <summary>What the errors of all steps may add up to, as a share of the solution.</summary>
    /// <remarks>As much again may be spent before any step is shortened, so that a rough start alone shortens none.</remarks>
    private const double Tolerance = 2.5e-3;

    /// <summary>
    /// Errors count against the solution as it ends. So they may also add up to that share of what it gains, and of what it loses in a
    /// decay to rounding.
    /// </summary>
    private const double GainWeight = 1, LossWeight = 1.0 / 40;

    /// <summary>The share of the allowed error that a new step aims at, and the least that is left alone.</summary>
    private const double Aim = 0.7, Least = 0.35;

    private const double MostShortening = 5, MostLengthening = 4;

    /// <summary>A deviation counts as at least this share of the whole solution, since the errors that remain then are rounding.</summary>
    private const double LeastDeviation = 1e-7;

    /// <summary>Sums since the last review: of the error, and of that times the step's length.</summary>
    private double error, weightedLength;

    /// <summary>The norm of u, and that of u less the offset. The smaller one counts, so no offset hides a wave's error.</summary>
    private NormHistory size, deviation;

    /// <summary>That of u after the latest step.</summary>
    private double mean;

    /// <summary>The time of the last review, and the share of the tolerance that was spent until then.</summary>
    private double reviewedTime, spent;

    /// <summary>The mean of u at the last review.</summary>
    public double Offset { get; private set; }

    /// <summary>For a checkpoint.</summary>
    public double[] State => [error, weightedLength, reviewedTime, spent, mean, Offset, .. size.State, .. deviation.State];

    public void Restore(ReadOnlySpan<double> state)
    {
        (error, weightedLength, reviewedTime, spent, mean, Offset) = (state[0], state[1], state[2], state[3], state[4], state[5]);
        (size, deviation) = (new NormHistory(state[6], state[7], state[8]), new NormHistory(state[9], state[10], state[11]));
    }

    public long StepsToReview(long done) => done < FirstReview ? FirstReview - done : interval - ((done - FirstReview) % interval);

    public void Record(in Step step, in StepNorms norms)
    {
        // For u′ = λu and z = |λ|Δt, the change is zu, the difference zᵖu/p!, and the error of order p is zᵖ⁺¹u/(p+1)!.
        double ratio = norms.Change > 0 ? norms.Difference / norms.Change : 0, z = scheme.Order == 3 ? Math.Sqrt(6 * ratio) : 2 * ratio;
        double own = norms.Difference * Math.Min(z, scheme.Reach) / (scheme.Order + 1);
        (error, weightedLength) = (error + own, weightedLength + (own * step.Length));
        double apart = norms.Deviation + (LeastDeviation * norms.Size);
        size = step.Start == 0 ? size with { First = Math.Max(0, norms.Size - norms.Change) } : size;

        // The offset changes at each review, so the deviation's history starts with the step after it.
        deviation = step.Start == 0 ? size : deviation.Integral == 0 ? deviation with { First = apart } : deviation;
        (size, deviation, mean) = (size.After(step, norms.Size), deviation.After(step, apart), norms.Mean);
    }

    /// <summary>Changes the steps to come, if a review is due.</summary>
    public void Review(StepSequence steps)
    {
        if (steps.HasEnded || StepsToReview(steps.Done - 1) != 1)
            return;
        double share = error / (Tolerance * Math.Min(size.Scale(steps.Plan.EndTime), deviation.Scale(steps.Plan.EndTime)));
        double fitting = weightedLength / error * Math.Max(1 / MostShortening, Math.Pow(Aim / share, 1.0 / scheme.Order));
        double elapsed = (steps.Time - reviewedTime) / steps.Plan.EndTime;
        double coming = elapsed * interval / (reviewedTime == 0 ? FirstReview : interval);

        // A solution that starts from nothing is all front at first, and its relative error says little.
        share = reviewedTime == 0 && size.First < size.Latest / 2 ? 0 : share;
        spent += share > 0 ? Math.Min(1, share * elapsed) : 0;
        if (share > 1 && fitting > 0 && spent + (share * coming) > 1)
            steps.HoldTo(fitting);
        else if (!(share > Least) && steps.Cap < steps.Plan.EndTime)
            steps.HoldTo(Math.Clamp(fitting > 0 ? fitting : double.MaxValue, steps.Cap, MostLengthening * steps.Cap));
        (error, weightedLength, reviewedTime, Offset) = (0, 0, steps.Time, mean);
        (size, deviation) = (new NormHistory(size.Latest, size.Latest, 0), default);
    }

    /// <summary>A norm since the last review: its first and its latest value, and its integral over the time.</summary>
    private readonly record struct NormHistory(double First, double Latest, double Integral)
    {
        public double[] State => [First, Latest, Integral];

        public NormHistory After(in Step step, double norm) => new(First, norm, Integral + (norm * step.Length));

        /// <summary>What the errors of this part of the run are held against.</summary>
        public double Scale(double endTime) =>
            (Integral / endTime) + Math.Max(GainWeight * (Latest - First), LossWeight * (First - Latest));
    }
}
