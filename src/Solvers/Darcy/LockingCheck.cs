using TaskSolver.Runtime;

namespace TaskSolver.Solvers.Darcy;

/// <summary>Compares a solution with that of a higher degree, where cells lie across the axes of a strongly anisotropic K.</summary>
/// <remarks>There a small error in the flow along the strong axis can outweigh the whole flow along the weak one.</remarks>
internal static class LockingCheck
{
    private const double LeastRatio = 500, MostDifference = 0.05, Flat = 1e-10;

    /// <summary>The error grows as the ratio times (h/L)²ᵖ, and is a few thousandths of that at most in a smooth solution.</summary>
    public static bool IsDue(DarcyModel model, in CellMap map, in Tensor k)
    {
        var mesh = model.Skeleton.Mesh;
        double ratio = HdgPenalty.Misalignment(map, k).Ratio, width = mesh.WidestCell.Length / (mesh.Highest - mesh.Lowest).Length;
        return ratio > LeastRatio && ratio * Math.Pow(width, 2 * Math.Max(1, model.Degree)) > 1
            && model.Degree < DarcyPlan.HighestDegree;
    }

    /// <returns>Why the solution cannot be trusted, or null.</returns>
    public static string? Failure(TaskRuntime runtime, DarcySolution solution, double tolerance, CancellationToken cancellation)
    {
        // Degrees 0 and 1 can lock alike.
        int degree = Math.Max(2, solution.Model.Degree + 1);
        var higher = JumpCheck.Solve(runtime, solution.Model.With(DarcyMethod.Hdg, degree), cancellation);
        var own = solution.Rough(cancellation);
        double mean = higher.Values.Average(), variation = higher.Values.Sum(value => Math.Abs(value - mean));
        double passing = solution.Balance(cancellation).Total;

        // A pressure that is constant has only the iteration's errors to show.
        if (variation <= Flat * higher.Values.Sum(Math.Abs))
            return null;
        double values = Distance(own.Values, higher.Values) / variation, flows = Distance(own.Flows, higher.Flows) / passing;
        return Math.Max(flows, values) <= Math.Max(MostDifference, Math.Sqrt(tolerance))
            ? null
            : $"the cells lie across the axes of a strongly anisotropic K, and the {(flows > values ? "flow" : "pressure")} differs from "
                + $"that of degree {degree} by {Math.Round(100 * Math.Max(flows, values))}%. Use hdg of a higher degree, finer cells, or "
                + "cells with sides along K's axes.";
    }

    private static double Distance(double[] one, double[] other) => one.Zip(other, (a, b) => Math.Abs(a - b)).Sum();
}
