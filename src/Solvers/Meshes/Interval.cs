namespace TaskSolver.Solvers;

/// <summary>The extent of a box along one axis.</summary>
public readonly record struct Interval(double Min, double Max);
