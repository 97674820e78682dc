namespace TaskSolver.Solvers;

/// <summary>What is prescribed on a side.</summary>
public enum BoundaryType
{
    /// <summary>The value u.</summary>
    Dirichlet,

    /// <summary>K ∂u/∂n, with n pointing outward. With a velocity it is (D∇u − bu)·n: the whole flux into the domain.</summary>
    Neumann,

    /// <summary>For transport: D∇u·n, while the flow carries out what reaches the side and brings nothing in.</summary>
    Outflow,

    /// <summary>For transport: the side is joined to the opposite one. It has no data.</summary>
    Periodic,
}

/// <summary>The condition on one side.</summary>
/// <param name="Value">The data. Without it, the data comes from the exact solution, or is 0.</param>
public sealed record BoundaryCondition(BoundaryType Type, Formula? Value = null)
{
    /// <summary>The side's own data, else the common Dirichlet data, else the exact solution, else 0.</summary>
    /// <returns>Null for a flux that must be derived from the exact solution.</returns>
    internal ProblemFormula? DataOn(string side, Formula? dirichlet, ProblemFormula? exact, int dimension)
    {
        var given = Value ?? (Type == BoundaryType.Dirichlet ? dirichlet : null);
        string key = Value is null && given is not null ? "dirichlet" : "boundary";
        return given is not null || exact is null ? new ProblemFormula(given ?? 0, key, $"the {Type} data on {side}").VerifiedFor(dimension)
            : Type == BoundaryType.Dirichlet ? exact
            : null;
    }
}
