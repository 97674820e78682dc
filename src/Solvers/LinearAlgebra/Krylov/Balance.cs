namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>How well a solution conserves what it must: flows against sources, or reactions against loads.</summary>
/// <param name="Subject">A plural for messages, such as "flows" or "forces".</param>
/// <param name="Imbalance">The size of the sum that should be zero, or of the largest of several such sums.</param>
/// <param name="Total">
/// The sum of the magnitudes of that sum's terms, facet by facet: what really passes through the body. It is in the units of the
/// load vector, since the residual must be small against it too. Zero means that nothing should pass, and is always in balance.
/// </param>
internal readonly record struct Balance(string Subject, double Imbalance, double Total);
