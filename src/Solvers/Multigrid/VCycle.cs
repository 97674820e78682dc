using System.Numerics;
using TaskSolver.Runtime;

namespace TaskSolver.Solvers;

/// <summary>A symmetric multigrid V-cycle, listed as one graph with no barrier between its sweeps or levels.</summary>
/// <remarks>Each level keeps its residual up to date by subtracting the image of every step, so it needs only three vectors.</remarks>
internal sealed class VCycle<T> : IPreconditioner<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly IReadOnlyList<Level<T>> levels;
    private readonly ICoarseSolver<T> coarsest;
    private readonly Updates<T> updates;
    private readonly Field<T>[] residuals, corrections, steps;

    /// <param name="levels">Finest first.</param>
    public VCycle(Workspace workspace, IReadOnlyList<Level<T>> levels, ICoarseSolver<T> coarsest)
    {
        this.levels = levels;
        this.coarsest = coarsest;
        updates = new Updates<T>(workspace);
        residuals = Allocate("residual", levels.Count + 1);
        corrections = Allocate("correction", levels.Count + 1);
        steps = Allocate("step", levels.Count);

        Field<T>[] Allocate(string name, int count)
        {
            var fields = new Field<T>[count];
            for (int at = 0; at < count; at++)
                fields[at] = workspace.Allocate<T>($"{name} of level {at}", at < levels.Count ? levels[at].Operator.Space : coarsest.Space);
            return fields;
        }
    }

    public Field<T> Input => residuals[0];

    public Field<T> Output => corrections[0];

    public void AddApplication(GraphBuilder graph)
    {
        for (int at = 0; at < levels.Count; at++)
        {
            AddSmoothing(graph, at, fromZero: true);
            levels[at].Operator.AddSubtraction(graph, steps[at], residuals[at]);
            levels[at].Transfer.AddRestriction(graph, residuals[at], residuals[at + 1]);
        }

        coarsest.AddSolve(graph, residuals[^1], corrections[^1]);
        for (int at = levels.Count - 1; at >= 0; at--)
        {
            levels[at].Transfer.AddProlongation(graph, corrections[at + 1], steps[at]);
            updates.Add(graph, corrections[at], 1, 1, steps[at]);
            levels[at].Operator.AddSubtraction(graph, steps[at], residuals[at]);
            AddSmoothing(graph, at, fromZero: false);
        }
    }

    /// <summary>Leaves the last step's image to be subtracted by the caller, which needs it only on the way down.</summary>
    private void AddSmoothing(GraphBuilder graph, int at, bool fromZero)
    {
        var level = levels[at];
        bool isFirst = true;
        foreach (var (keep, scale) in level.Smoother.Factors())
        {
            if (!isFirst)
                level.Operator.AddSubtraction(graph, steps[at], residuals[at]);
            level.Inverse.AddInversion(graph, residuals[at], steps[at], T.CreateTruncating(keep), T.CreateTruncating(scale));
            updates.Add(graph, corrections[at], isFirst && fromZero ? 0 : 1, 1, steps[at]);
            isFirst = false;
        }
    }
}
