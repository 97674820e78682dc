namespace TaskSolver.Solvers.Hybrid;

/// <summary>A user's τ on a cell's side: a formula in the cell's height h over that side, the degree p, and a coefficient.</summary>
/// <param name="Formula">The formula, in which x, y and z stand for those three.</param>
internal sealed record Stabilisation(Formula Formula)
{
    /// <param name="coefficient">The name by which the text calls the coefficient, such as k or mu.</param>
    public static Stabilisation Parse(string text, string coefficient)
    {
        try
        {
            return new(Formula.ParseIn(text, ("h", "x"), ("p", "y"), (coefficient, "z")));
        }
        catch (InputException error)
        {
            throw new InputException(error.Message, error) { Key = "tau" };
        }
    }

    public double At(in CellMap map, double height, int degree, double coefficient) =>
        Formula.Evaluate(height, degree, coefficient) is var tau && tau is > 0 and < double.PositiveInfinity
            ? tau
            : throw Refusals.Refusal("tau", FormattableString.Invariant(
                $"tau must be positive and finite, but is {tau:G6} in the cell at {map.Centre.Describe(map.Shape.Dimension)}."));
}
