using System.Numerics;
using TaskSolver.Runtime;

namespace TaskSolver.Solvers;

/// <summary>A symmetric multigrid V-cycle, listed as one graph with no barrier between its sweeps or levels.</summary>
/// <remarks>The smoother keeps its momentum in a sum of residuals, so a level has three vectors, and a sweep writes only two.</remarks>
internal sealed class VCycle<T> : IPreconditioner<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly IReadOnlyList<Level<T>> levels;
    private readonly ICoarseSolver<T> coarsest;
    private readonly Updates<T> updates, hostUpdates;
    private readonly Field<T>[] loads, corrections, residuals;

    /// <param name="levels">Finest first.</param>
    public VCycle(Workspace workspace, IReadOnlyList<Level<T>> levels, ICoarseSolver<T> coarsest)
    {
        this.levels = levels;
        this.coarsest = coarsest;
        (updates, hostUpdates) = (new Updates<T>(workspace), new Updates<T>(workspace, offloads: false));
        loads = Allocate("load", levels.Count + 1);
        corrections = Allocate("correction", levels.Count + 1);
        residuals = Allocate("residual", levels.Count);

        Field<T>[] Allocate(string name, int count)
        {
            var fields = new Field<T>[count];
            for (int at = 0; at < count; at++)
                fields[at] = workspace.Allocate<T>($"{name} of level {at}", at < levels.Count ? levels[at].Operator.Space : coarsest.Space);
            return fields;
        }
    }

    public Field<T> Input => loads[0];

    public Field<T> Output => corrections[0];

    public void AddApplication(GraphBuilder graph)
    {
        for (int at = 0; at < levels.Count; at++)
        {
            AddSmoothing(graph, at, fromZero: true);
            levels[at].Operator.AddResidual(graph, corrections[at], loads[at], residuals[at], T.Zero, T.One);
            levels[at].Transfer.AddRestriction(graph, residuals[at], loads[at + 1]);
        }

        coarsest.AddSolve(graph, loads[^1], corrections[^1]);
        for (int at = levels.Count - 1; at >= 0; at--)
        {
            levels[at].Transfer.AddProlongation(graph, corrections[at + 1], residuals[at]);
            (levels[at].HasDeviceKernels ? updates : hostUpdates).Add(graph, corrections[at], 1, 1, residuals[at]);
            AddSmoothing(graph, at, fromZero: false);
        }
    }

    private void AddSmoothing(GraphBuilder graph, int at, bool fromZero)
    {
        var (level, load, correction, residual) = (levels[at], loads[at], corrections[at], residuals[at]);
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
