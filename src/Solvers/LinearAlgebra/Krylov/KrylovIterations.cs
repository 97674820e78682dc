using System.Numerics;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>The one place where a <see cref="KrylovMethod"/> becomes an iteration.</summary>
internal static class KrylovIterations
{
    /// <param name="restart">The steps of a cycle of GMRES.</param>
    /// <param name="isFlexible">Whether conjugate gradients must allow for a preconditioner that is not symmetric.</param>
    public static Iteration<double> Create<T>(
        this KrylovMethod method, Workspace workspace, IOperator<double> matrix, Field<double> load, IPreconditioner<T> preconditioner,
        int restart = 0, bool isFlexible = false)
        where T : unmanaged, IFloatingPointIeee754<T> => method switch
        {
            KrylovMethod.None => new StationaryIteration<T>(workspace, matrix, load, preconditioner),
            KrylovMethod.Gmres => new Gmres<T>(workspace, matrix, load, preconditioner, restart),
            KrylovMethod.BiCgStab => new BiCgStab<T>(workspace, matrix, load, preconditioner),
            _ => new ConjugateGradient<double, T>(workspace, matrix, load, preconditioner, isFlexible),
        };
}
