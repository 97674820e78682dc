using System.Numerics;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>The factors of one step: s = Keep·s + (b − Ax), then x += Scale·B⁻¹s.</summary>
internal readonly record struct SmoothingStep(double Keep, double Scale);

/// <summary>Block Jacobi with momentum, for every solver: with the factors of <see cref="Chebyshev"/>, or with plain damping.</summary>
/// <remarks>The momentum is kept in s, a sum of residuals, so the smoother needs only one work vector.</remarks>
internal sealed class PolynomialSmoother<T>(IOperator<T> matrix, IBlockInverse<T> inverse, IEnumerable<SmoothingStep> steps) : ISmoother<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public void AddSmoothing(GraphBuilder graph, Field<T> load, Field<T> solution, Field<T> work, bool fromZero)
    {
        foreach (var (number, step) in steps.Index())
        {
            T keep = T.CreateTruncating(step.Keep), scale = T.CreateTruncating(step.Scale);

            // From zero, the first residual is the load itself, and is never copied.
            bool isLoad = fromZero && number == 0, followsLoad = fromZero && number == 1;
            if (followsLoad)
                matrix.AddResidual(graph, solution, load, work, T.Zero, T.One + keep);
            else if (!isLoad)
                matrix.AddResidual(graph, solution, load, work, keep, T.One);
            inverse.AddInversion(graph, isLoad ? load : work, solution, isLoad ? T.Zero : T.One, scale);
        }
    }
}
