namespace TaskSolver.Solvers.Shell;

/// <summary>A small problem in words, and the options that give it.</summary>
internal sealed record StarterCase(string Summary, IReadOnlyList<(string Name, string Text)> Options);
