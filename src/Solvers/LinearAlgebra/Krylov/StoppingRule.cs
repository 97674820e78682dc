using static System.FormattableString;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>Decides when one solve has its answer, and when rounding forbids it. See docs/guides/stopping.md.</summary>
/// <remarks>
/// A solve has one round or more. A round ends when the iteration's own residual and its last correction are small. Then the residual
/// is recomputed, and the balance taken. If a doubt remains, another round starts from that residual, and how far it moves the
/// solution shows how wrong that was.
/// </remarks>
/// <param name="contrast">See <see cref="Iteration.Contrast"/>.</param>
internal sealed class StoppingRule(SolveOptions options, double? contrast)
{
    /// <summary>The default tolerance. A smaller one tightens the aim for the residual, but not for the error or the balance.</summary>
    private const double UsualTolerance = 1e-8;

    /// <summary>The relative error that is still an answer, if rounding allows no smaller one.</summary>
    private const double Bearable = 1e-3;

    /// <summary>From this contrast on, rounding can spoil a solution without showing in the residual.</summary>
    private const double HighContrast = 1e7;

    /// <summary>Up to this contrast, the aim for the error has margin enough. Beyond the highest, more steps would show nothing.</summary>
    private const double LowContrast = 10, HighestContrast = 1e24;

    /// <summary>How far the recomputed residual may lie above the tolerance, and the least that a further round reduces it by.</summary>
    private const double Drift = 10, LeastReduction = 100;

    private const int MostRounds = 8;

    /// <summary>The rounds after the first.</summary>
    private int refinements;

    /// <summary>The iteration's own residual must fall below both this and the tolerance before the round ends.</summary>
    private double target = 1;

    /// <summary>The relative error that the last correction suggests.</summary>
    private double estimate;

    /// <summary>The sum of this round's relative corrections.</summary>
    private double change;

    /// <summary>The change of the solution in the round before this one, and the imbalance that it ended with.</summary>
    private double earlierChange = double.PositiveInfinity, earlierImbalance = double.PositiveInfinity;

    /// <summary>The residual that the next step starts from.</summary>
    private double latest = 1;

    /// <summary>The iteration's own relative residual after each step.</summary>
    public List<double> History { get; } = [];

    /// <summary>Why there is no answer, once <see cref="Accepts"/> has found that.</summary>
    public string? Failure { get; private set; }

    public bool HasRoundEnded => IsSmall(latest) && !(estimate > ErrorAim);

    /// <summary>For a checkpoint in the first round.</summary>
    public Progress Progress => new(History.Count, [.. History, estimate]);

    private double ErrorAim => Math.Sqrt(Math.Max(options.Tolerance, UsualTolerance));

    private double BalanceAim => Math.Min(ErrorAim, 100 * Math.Max(options.Tolerance, UsualTolerance));

    private string Cause => $"The contrast within the problem{(contrast >= HighContrast ? Invariant($", about {contrast:0e0},") : "")} "
        + "is too high for the precision: narrow the range of the coefficients, of the data or of the cells' sides.";

    /// <summary>The estimate is missing from a checkpoint of release 1.0.</summary>
    /// <param name="recomputed">The residual, if only the solution was taken over. That may lag behind the last step.</param>
    public void Restore(Progress progress, double? recomputed)
    {
        History.AddRange(progress.Numbers[..(int)progress.Steps]);
        (latest, estimate) = (recomputed ?? History[^1], progress.Numbers.ElementAtOrDefault(History.Count));
    }

    /// <summary>Whether <see cref="Record"/> needs the correction of a step that has left this residual.</summary>
    public bool NeedsCorrection(double residual) => refinements > 0 || (IsSmall(residual) && contrast != 1);

    /// <param name="correction">The norm of what the step has added to the solution, over the solution's; or zero.</param>
    public void Record(double residual, double correction)
    {
        // What is left falls as the residual does. But a preconditioner can miss a region that is all but cut off from the rest, and
        // then corrects it by only its error over the contrast.
        double hidden = Math.Clamp(contrast ?? 1, LowContrast, HighestContrast) / LowContrast;
        estimate = correction * Math.Min(1, residual / latest) * hidden;
        change += refinements > 0 ? correction : 0;
        History.Add(latest = residual);
    }

    /// <summary>Why no step may follow, if the most iterations are used up in the middle of a round.</summary>
    public string? Exhaustion()
    {
        if (History.Count < options.MaxIterations)
            return null;
        string reached = Invariant($"the residual is {History[^1]:0.0e0} after {History.Count} iteration{(History.Count == 1 ? "" : "s")}");
        return History[^1] > options.Tolerance
            ? Invariant($"{reached}, above the tolerance {options.Tolerance:0.###e0}.")
            : $"{reached}, but the contrast within the data can hide a large error behind it. Allow more iterations.";
    }

    /// <summary>Adds the likely cause to the reason for a breakdown.</summary>
    public string Explain(string breakdown) => contrast >= HighContrast ? $"{breakdown} {Cause}" : breakdown;

    /// <summary>Judges a round that has ended. True ends the solve, perhaps with a <see cref="Failure"/>.</summary>
    /// <param name="residual">Recomputed, and relative to the load.</param>
    /// <param name="balance">Also relative to the load.</param>
    public bool Accepts(double residual, Balance balance)
    {
        double total = balance.Total > 0 ? balance.Total : double.PositiveInfinity, imbalance = Math.Abs(balance.Imbalance) / total;
        bool isUnproven = latest > ErrorAim * total
            || (refinements == 0 && (residual > Drift * options.Tolerance || contrast >= HighContrast));
        bool isImproving = (change > ErrorAim && change < earlierChange / 2)
            || (imbalance > BalanceAim && imbalance < earlierImbalance / 2);
        if ((isUnproven || isImproving) && refinements < MostRounds && double.IsFinite(residual + imbalance))
        {
            target = ErrorAim * total / Drift;
            if (imbalance > BalanceAim && residual > 0)
                target = Math.Min(target, residual * BalanceAim / imbalance / Drift);
            (earlierChange, earlierImbalance) = (refinements == 0 ? double.PositiveInfinity : change, imbalance);
            return false;
        }

        double bearable = Math.Max(Bearable, ErrorAim);
        Failure = !double.IsFinite(residual) ? "the solution is beyond the range of the precision; choose other units."
            : change > bearable ? Invariant($"rounding leaves the solution uncertain by {Percent(change)}. {Cause}")
            : !(imbalance <= bearable) ? Invariant($"rounding leaves the {balance.Subject} out of balance by {Percent(imbalance)}. {Cause}")
            : null;
        return true;
    }

    /// <summary>After a round that was not accepted.</summary>
    public void BeginRound(double residual)
    {
        refinements++;
        (target, latest, change, estimate) = (Math.Min(target, residual / LeastReduction), residual, 0, 0);
    }

    private static string Percent(double share) => share < 1 ? Invariant($"{100 * share:0.#}%") : "100% or more";

    private bool IsSmall(double residual) => residual <= Math.Min(options.Tolerance, target);
}
