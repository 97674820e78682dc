namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>A linear operator A, as tasks.</summary>
internal interface IOperator<T>
    where T : unmanaged
{
    IVectorSpace Space { get; }

    /// <summary>Lists output = keep·output + loadScale·load − A·input. With keep = 0, the output is not read.</summary>
    /// <param name="load">If null, the output is +A·input, and both factors must be 0: see <see cref="Operators.AddProduct"/>.</param>
    void AddResidual(GraphBuilder graph, Field<T> input, Field<T>? load, Field<T> output, T keep, T loadScale);
}

internal static class Operators
{
    /// <summary>Lists output = A·input.</summary>
    public static void AddProduct<T>(this IOperator<T> matrix, GraphBuilder graph, Field<T> input, Field<T> output)
        where T : unmanaged => matrix.AddResidual(graph, input, null, output, default, default);
}

/// <summary>An approximate inverse of an operator, as tasks. It may work in a lower precision than the iteration round it.</summary>
internal interface IPreconditioner<T>
    where T : unmanaged
{
    /// <summary>Takes the right-hand side, which an application leaves as it is.</summary>
    Field<T> Input { get; }

    Field<T> Output { get; }

    /// <summary>Whether conjugate gradients of the same precision should keep their residual in the input, which saves a field.</summary>
    bool HoldsResidual => false;

    void AddApplication(GraphBuilder graph);
}
