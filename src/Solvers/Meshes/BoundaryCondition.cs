using TaskSolver.Solvers.Formulas;

namespace TaskSolver.Solvers;

/// <summary>What is prescribed on a side.</summary>
public enum BoundaryType
{
    /// <summary>The value u.</summary>
    Dirichlet,

    /// <summary>K ∂u/∂n, with n pointing outward.</summary>
    Neumann,
}

/// <summary>The condition on one side.</summary>
/// <param name="Value">The data. Without it, the data comes from the exact solution, or is 0.</param>
public sealed record BoundaryCondition(BoundaryType Type, Formula? Value = null);
