using System.Numerics;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>A level's part of the cycle, made of its operator, block inverse and transfer.</summary>
internal sealed class ChebyshevLevel<T>(Workspace workspace, Level<T> level, int number) : ICycleLevel<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly PolynomialSmoother<T> smoother = new(level.Operator, level.Inverse, level.Smoother.Factors());
    private readonly Updates<T> updates = new(workspace, level.HasDeviceKernels);
    private readonly Field<T> residual = workspace.Allocate<T>($"residual of level {number}", level.Operator.Space);

    public IVectorSpace Space => level.Operator.Space;

    public Field<T> Residual => residual;

    public void AddDescent(GraphBuilder graph, Field<T> load, Field<T> correction, Field<T> coarseLoad)
    {
        smoother.AddSmoothing(graph, load, correction, residual, fromZero: true);
        level.Operator.AddResidual(graph, correction, load, residual, T.Zero, T.One);
        level.Transfer.AddRestriction(graph, residual, coarseLoad);
    }

    public void AddAscent(GraphBuilder graph, Field<T> load, Field<T> correction, Field<T> coarseCorrection)
    {
        level.Transfer.AddProlongation(graph, coarseCorrection, residual);
        updates.Add(graph, correction, 1, 1, residual);
        smoother.AddSmoothing(graph, load, correction, residual, fromZero: false);
    }
}
