namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>A right-hand side, which is either stored or evaluated whenever it is needed.</summary>
/// <param name="Provide">
/// Gives the field that holds it. It may first list an evaluation into the spare field that it is given, and then give that.
/// The operator must then accept one field as both the load and the output of a residual.
/// </param>
internal sealed record Load<T>(Func<GraphBuilder, Field<T>, Field<T>> Provide)
    where T : unmanaged
{
    public static implicit operator Load<T>(Field<T> stored) => new((_, _) => stored);
}
