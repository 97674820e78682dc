using System.Numerics;
using TaskSolver.Runtime;

namespace TaskSolver.Solvers;

/// <summary>A level's part of the cycle, made of its operator, block inverse and transfer.</summary>
/// <remarks>The smoother keeps its momentum in a sum of residuals, so a level has three vectors, and a sweep writes only two.</remarks>
internal sealed class ChebyshevLevel<T>(Workspace workspace, Level<T> level, int number) : ICycleLevel<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Updates<T> updates = new(workspace, level.HasDeviceKernels);
    private readonly Field<T> residual = workspace.Allocate<T>($"residual of level {number}", level.Operator.Space);

    public IVectorSpace Space => level.Operator.Space;

    public void AddDescent(GraphBuilder graph, Field<T> load, Field<T> correction, Field<T> coarseLoad)
    {
        AddSmoothing(graph, load, correction, fromZero: true);
        level.Operator.AddResidual(graph, correction, load, residual, T.Zero, T.One);
        level.Transfer.AddRestriction(graph, residual, coarseLoad);
    }

    public void AddAscent(GraphBuilder graph, Field<T> load, Field<T> correction, Field<T> coarseCorrection)
    {
        level.Transfer.AddProlongation(graph, coarseCorrection, residual);
        updates.Add(graph, correction, 1, 1, residual);
        AddSmoothing(graph, load, correction, fromZero: false);
    }

    private void AddSmoothing(GraphBuilder graph, Field<T> load, Field<T> correction, bool fromZero)
    {
        int step = 0;
        foreach (var (momentum, length) in level.Smoother.Factors())
        {
            T keep = T.CreateTruncating(momentum), scale = T.CreateTruncating(length);

            // From zero, the first residual is the load itself, and is never copied.
            bool isLoad = fromZero && step == 0, followsLoad = fromZero && step == 1;
            if (followsLoad)
                level.Operator.AddResidual(graph, correction, load, residual, T.Zero, T.One + keep);
            else if (!isLoad)
                level.Operator.AddResidual(graph, correction, load, residual, keep, T.One);
            level.Inverse.AddInversion(graph, isLoad ? load : residual, correction, isLoad ? T.Zero : T.One, scale);
            step++;
        }
    }
}
