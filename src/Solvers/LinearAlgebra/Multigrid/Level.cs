namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>The inverse of an approximation B to an operator A, usually of its diagonal blocks.</summary>
internal interface IBlockInverse<T>
    where T : unmanaged
{
    /// <summary>Lists output = keep·output + scale·B⁻¹·input. With keep = 0, the output is not read.</summary>
    void AddInversion(GraphBuilder graph, Field<T> input, Field<T> output, T keep, T scale);
}

/// <summary>Damps the rough part of the error on a level. It is symmetric if the operator is.</summary>
internal interface ISmoother<T>
    where T : unmanaged
{
    /// <param name="work">A vector that it may overwrite.</param>
    void AddSmoothing(GraphBuilder graph, Field<T> load, Field<T> solution, Field<T> work, bool fromZero);
}

/// <summary>The embedding of a coarse level in a finer one, and its transpose. Both overwrite their result.</summary>
internal interface ITransfer<T>
    where T : unmanaged
{
    void AddRestriction(GraphBuilder graph, Field<T> fine, Field<T> coarse);

    void AddProlongation(GraphBuilder graph, Field<T> coarse, Field<T> fine);
}

/// <summary>The solver of the coarsest level.</summary>
internal interface ICoarseSolver<T>
    where T : unmanaged
{
    IVectorSpace Space { get; }

    void AddSolve(GraphBuilder graph, Field<T> input, Field<T> output);
}

/// <summary>What a V-cycle does on a level above the coarsest.</summary>
internal interface ICycleLevel<T>
    where T : unmanaged
{
    IVectorSpace Space { get; }

    /// <summary>What the descent writes just before it restricts, if the level shows that.</summary>
    Field<T>? Residual => null;

    /// <summary>Lists the smoothing from zero, and the restriction of its residual.</summary>
    void AddDescent(GraphBuilder graph, Field<T> load, Field<T> correction, Field<T> coarseLoad);

    /// <summary>Lists the addition of the coarser level's correction, and the smoothing after it.</summary>
    void AddAscent(GraphBuilder graph, Field<T> load, Field<T> correction, Field<T> coarseCorrection);
}

/// <summary>A multigrid level above the coarsest, with the transfer to the next coarser one.</summary>
/// <param name="Inverse">Scaled so that the eigenvalues of B⁻¹A lie below 2.</param>
internal sealed record Level<T>(IOperator<T> Operator, IBlockInverse<T> Inverse, Chebyshev Smoother, ITransfer<T> Transfer)
    where T : unmanaged
{
    /// <summary>Whether its operator and smoother can run on a device, so that its vectors are best kept there.</summary>
    public bool HasDeviceKernels { get; init; }
}
