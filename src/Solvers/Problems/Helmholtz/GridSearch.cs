using System.Diagnostics;
using System.Numerics;
using static System.FormattableString;

namespace TaskSolver.Solvers.Helmholtz;

/// <summary>One solve. Unless the plan vouches for the first grid, it refines that until it agrees with a coarser one.</summary>
/// <remarks>Only the last solve counts and has checkpoints: a resumed solve finds the same grid again.</remarks>
internal sealed class GridSearch(AdaptiveGrid adaptive, HelmholtzModel first, SolveOptions options)
{
    private const int Samples = 8192;

    /// <summary>An error of second order is nine times as large on the next coarser grid. One of fourth order is overestimated.</summary>
    private const double CoarserError = 9;

    /// <summary>It grows less in a layer that the coarser cells hardly resolve, and only threefold at <see cref="Sheets"/>.</summary>
    private const double CoarserLayerError = 5, CoarserSheetError = 3;

    /// <summary>Two solutions that have nothing in common give at least this estimate.</summary>
    private const double Unrelated = 0.05;

    private readonly GridPlan plan = first.Plan;

    /// <summary>For a solution that is only compared.</summary>
    private SolveOptions Rough => options with { Tolerance = 1e-4, Checkpoint = null };

    public SolveResult Solve(CancellationToken cancellation)
    {
        long began = Stopwatch.GetTimestamp();
        var result = Search(cancellation);
        return result with { Time = Stopwatch.GetElapsedTime(began) };
    }

    private static SolveResult SolveOn(AdaptiveGrid grids, SolveOptions stage, CancellationToken cancellation) =>
        grids.Model.Method.Krylov == KrylovMethod.None
            ? new CycleIteration(grids, stage).Solve(cancellation)
            : new KrylovIteration(grids, stage).Solve(cancellation);

    /// <summary>The sum or the largest of the moduli of some samples, or of their differences from others.</summary>
    private static double Norm(Complex[] values, Complex[]? others, bool isLargest)
    {
        double norm = 0;
        for (int at = 0; at < values.Length; at++)
        {
            double modulus = Complex.Abs(others is null ? values[at] : values[at] - others[at]);
            norm = isLargest ? Math.Max(norm, modulus) : norm + modulus;
        }

        return norm;
    }

    /// <summary>The difference over the smaller solution, since near a resonance either may be far too large.</summary>
    /// <remarks>Without waves, the error lies in thin layers, which a mean would hide.</remarks>
    private double Estimate(int level, Complex[][] coarse, Complex[][] fine, bool hasSheets)
    {
        double growth = hasSheets ? CoarserSheetError : plan.HasWaves && !plan.DecaysWithinCells(level) ? CoarserError : CoarserLayerError;
        double worst = 0;
        for (int channel = 0; channel < fine.Length; channel++)
        {
            double difference = Norm(coarse[channel], fine[channel], !plan.HasWaves);
            double share = difference / Math.Min(Norm(coarse[channel], null, !plan.HasWaves), Norm(fine[channel], null, !plan.HasWaves));
            worst = Math.Max(worst, difference == 0 ? 0 : double.IsFinite(share) ? share / (growth - 1) : 1);
        }

        return worst;
    }

    /// <summary>The largest error of the <see cref="Sheets"/>, against the largest value.</summary>
    private (double Share, double[] Place) Misplaced(Complex[][] values) => values
        .Select((own, channel) => new Sheets(adaptive.Grid).Error(channel) is ( > 0 and var size, var place)
            ? (Share: size / Math.Max(size, Norm(own, null, isLargest: true)), place)
            : (Share: 0, []))
        .MaxBy(each => each.Share);

    private SolveResult Search(CancellationToken cancellation)
    {
        Complex[][]? coarse = null;
        double earlier = double.PositiveInfinity;
        for (int level = first.CoarsestLevel; ; level++)
        {
            adaptive.Use(level == first.CoarsestLevel ? first : first.OnLevel(level), cancellation);
            if (plan.Trusts(level))
                return SolveHere(options, cancellation);

            // A checkpoint may belong to a finer grid, and a loose tolerance would spoil the comparison.
            bool isTrial = level < plan.LastLevel && (options.Checkpoint is not null || options.Tolerance > Rough.Tolerance);
            var result = SolveHere(isTrial ? Rough : options, cancellation);
            if (!result.Converged)
                return plan.IsHopeless(plan.LastLevel) ? result.Failing(plan.Shortfall()) : result;
            var fine = Sample(adaptive);
            var (misplaced, place) = Misplaced(fine);
            double estimate = (plan.HasWaves ? level : adaptive.Model.FinestLevel) == 1 ? 1
                : Estimate(level, coarse ?? SolveCoarser(cancellation), fine, misplaced > 0);

            // A leaf that a sheet holds at 0 looks smooth, so an adaptive grid may never refine it.
            bool isStuck = plan.RefinesLocally && misplaced > Math.Max(GridPlan.Aim, earlier / 2);

            // GMRES can stall where a wall crosses more levels, so those are not added for an error that may pass.
            bool hasWallOnLevels = plan.RefinesLocally && level > first.CoarsestLevel && plan.DecaysWithinCells(level)
                && first.Shifts.Entries.Any(first.Unresolved.Contains);
            double limit = plan.Limit(isStuck || hasWallOnLevels ? plan.LastLevel : level);
            if (Math.Max(estimate, misplaced) <= limit)
                return isTrial ? SolveHere(options, cancellation) : result;
            if (misplaced > limit && (isStuck || level == plan.LastLevel))
            {
                string near = string.Join(", ", place.Select((value, axis) => Invariant($"{HelmholtzModel.Axes[axis]} = {value:0.###}")));
                return result.Failing(Invariant($"the shift has a wall near {near} that is thinner than the cells, so the error is about ")
                    + Invariant($"{misplaced:0%}. Use more `cells` than {HelmholtzModel.CellsAt[adaptive.Model.CoarsestLevel]}, ")
                    + "or make the wall two cells thick.");
            }

            if (level == plan.LastLevel || (estimate > Unrelated && plan.IsHopeless(plan.LastLevel)))
            {
                string size = estimate > Unrelated ? "large" : Invariant($"about {estimate:0%}");
                return result.Failing($"the grids have not converged, and the error is {size}: {plan.Shortfall()}");
            }

            (coarse, earlier) = (first.IsAdaptive ? null : fine, misplaced);
        }
    }

    /// <summary>A grid that the search refines is wrong if it cannot get the cells that it needs.</summary>
    private SolveResult SolveHere(SolveOptions stage, CancellationToken cancellation)
    {
        var result = SolveOn(adaptive, stage, cancellation);
        return result.Converged && plan.RefinesLocally && adaptive.IsLimited
            ? result.Failing(Invariant($"the solution decays within {1 / Math.Sqrt(first.Shifts.Largest):G2}, which takes over ")
                + Invariant($"{adaptive.Model.MaxVertices:N0} vertices to resolve. Raise `max-vertices`."))
            : result;
    }

    private Complex[][] SolveCoarser(CancellationToken cancellation)
    {
        using var span = Telemetry.Source.StartActivity("solve on a coarser grid");
        using var coarser = new AdaptiveGrid(adaptive.Grid.Workspace.Runtime, adaptive.Model.Coarser(), cancellation);
        SolveOn(coarser, Rough with { OnIteration = null, MaxIterations = new SolveOptions().MaxIterations }, cancellation);
        return Sample(coarser);
    }

    /// <summary>Each channel's values outside the layers.</summary>
    private Complex[][] Sample(AdaptiveGrid grids)
    {
        double[][] points = [.. SpreadPoints.Take(Samples, first.Dimension)];
        foreach (double[] point in points)
        {
            for (int axis = 0; axis < point.Length; axis++)
                point[axis] = first.Layers.Inside(axis, point[axis]);
        }

        var solution = new TreeFunction(grids.Grid);
        return [.. Enumerable.Range(0, first.Channels).Select(channel => solution.ValuesAt(points, channel))];
    }
}
