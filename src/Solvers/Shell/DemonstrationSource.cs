namespace TaskSolver.Solvers.Shell;

/// <summary>A problem with no data at all gets a source, so that it has a solution to show. Beside any data, that would be wrong.</summary>
internal static class DemonstrationSource
{
    /// <summary>Whether the user gave nothing that drives the solution. Coefficients do not count.</summary>
    /// <param name="boundaryValues">All that were given, in any role. Null stands for none.</param>
    public static bool Applies(bool hasSource, bool hasExact, IEnumerable<Formula?> boundaryValues) =>
        !hasSource && !hasExact && boundaryValues.All(value => value is null || value.ConstantValue == 0);
}
