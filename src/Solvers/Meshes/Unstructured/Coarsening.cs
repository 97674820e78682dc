namespace TaskSolver.Solvers.Meshes;

/// <summary>How the vertices of a mesh are interpolated from those of a coarser one.</summary>
/// <param name="Weights">One for each item of <paramref name="Parents"/>. A vertex of both meshes has one parent.</param>
internal sealed record Coarsening(Lists Parents, double[] Weights, int CoarseCount);
