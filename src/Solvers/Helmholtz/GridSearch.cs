using System.Diagnostics;
using System.Numerics;
using TaskSolver.Runtime;
using static System.FormattableString;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>One solve. Unless the plan vouches for the first grid, it refines that until it agrees with a coarser one.</summary>
/// <remarks>Only the last solve counts and has checkpoints: a resumed solve finds the same grid again.</remarks>
internal sealed class GridSearch(Unfolding unfolding, HelmholtzModel first, SolveOptions options)
{
    private const int Samples = 8192;

    /// <summary>An error of second order is nine times as large on the next coarser grid. One of fourth order is overestimated.</summary>
    private const double CoarserError = 9;

    /// <summary>Two solutions that have nothing in common give at least this estimate.</summary>
    private const double Unrelated = 0.05;

    private readonly GridPlan plan = first.Plan;

    /// <summary>For a solution that is only compared.</summary>
    private SolveOptions Rough => options with { Tolerance = 1e-4, Checkpoint = null };

    public SolveResult Solve(CancellationToken cancellation)
    {
        long began = Stopwatch.GetTimestamp();
        var result = Search(cancellation);
        var time = Stopwatch.GetElapsedTime(began);
        return new SolveResult(result.History, result.Residual, time, result.Failure) { Resumed = result.Resumed };
    }

    private static SolveResult SolveOn(Unfolding grids, SolveOptions stage, CancellationToken cancellation) =>
        grids.Model.Method.Krylov == KrylovMethod.None
            ? new CycleIteration(grids, stage).Solve(cancellation)
            : new KrylovIteration(grids, stage).Solve(cancellation);

    /// <summary>The difference over the smaller solution, since near a resonance either may be far too large.</summary>
    private double Estimate(Complex[][] coarse, Complex[][] fine)
    {
        bool takesLargest = plan.DecaysWithinCells(unfolding.Model.CoarsestLevel);
        return coarse.Zip(fine, (before, now) =>
        {
            double difference = Norm(before.Zip(now, Complex.Subtract)), share = difference / Math.Min(Norm(before), Norm(now));
            return difference == 0 ? 0 : double.IsFinite(share) ? share / (CoarserError - 1) : 1;
        }).Max();

        double Norm(IEnumerable<Complex> values) => takesLargest ? values.Max(Complex.Abs) : values.Sum(Complex.Abs);
    }

    private SolveResult Search(CancellationToken cancellation)
    {
        Complex[][]? coarse = null;
        for (int level = first.CoarsestLevel; ; level++)
        {
            unfolding.Use(level == first.CoarsestLevel ? first : first.OnLevel(level), cancellation);
            if (plan.Trusts(level))
                return SolveOn(unfolding, options, cancellation);

            // A checkpoint may belong to a finer grid, and a loose tolerance would spoil the comparison.
            bool isTrial = level < plan.LastLevel && (options.Checkpoint is not null || options.Tolerance > Rough.Tolerance);
            var result = SolveOn(unfolding, isTrial ? Rough : options, cancellation);
            if (!result.Converged)
                return plan.IsHopeless(plan.LastLevel) ? result.Failing(plan.Shortfall()) : result;
            var fine = Sample(unfolding);
            double estimate = level == 1 ? 1 : Estimate(coarse ?? SolveCoarser(cancellation), fine);
            if (estimate <= plan.Limit(level))
                return isTrial ? SolveOn(unfolding, options, cancellation) : result;
            if (level == plan.LastLevel || (estimate > Unrelated && plan.IsHopeless(plan.LastLevel)))
            {
                string size = estimate > Unrelated ? "large" : Invariant($"about {estimate:0%}");
                return result.Failing($"the grids have not converged, and the error is {size}: {plan.Shortfall()}");
            }

            coarse = first.IsAdaptive ? null : fine;
        }
    }

    private Complex[][] SolveCoarser(CancellationToken cancellation)
    {
        using var span = Telemetry.Source.StartActivity("solve on a coarser grid");
        using var coarser = new Unfolding(unfolding.Grid.Workspace.Runtime, unfolding.Model.Coarser(), cancellation);
        SolveOn(coarser, Rough with { OnIteration = null, MaxIterations = new SolveOptions().MaxIterations }, cancellation);
        return Sample(coarser);
    }

    /// <summary>Each channel's values outside the layers.</summary>
    private Complex[][] Sample(Unfolding grids)
    {
        double[][] points = [.. SpreadPoints.Take(Samples, first.Dimension)
            .Select(point => point.Select((x, axis) => first.Layers.Inside(axis, x)).ToArray())];
        var solution = new TreeFunction(grids.Grid);
        return [.. Enumerable.Range(0, first.Channels)
            .Select(channel => Array.ConvertAll(solution.ValuesAt(points, channel), at => at.Value))];
    }
}
