using System.Numerics;

namespace TaskSolver.Solvers.LinearAlgebra;

/// <summary>A multigrid V-cycle, listed as one graph with no barrier between its sweeps or levels.</summary>
internal sealed class VCycle<T> : IPreconditioner<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly IReadOnlyList<ICycleLevel<T>> levels;
    private readonly ICoarseSolver<T> coarsest;
    private readonly Field<T>[] loads, corrections;

    /// <param name="levels">Finest first.</param>
    public VCycle(Workspace workspace, IReadOnlyList<ICycleLevel<T>> levels, ICoarseSolver<T> coarsest)
    {
        this.levels = levels;
        this.coarsest = coarsest;
        IVectorSpace[] spaces = [.. levels.Select(level => level.Space), coarsest.Space];
        loads = [.. spaces.Select((space, at) => workspace.Allocate<T>($"load of level {at}", space))];
        corrections = [.. spaces.Select((space, at) => workspace.Allocate<T>($"correction of level {at}", space))];
    }

    /// <summary>A symmetric cycle with Chebyshev smoothing.</summary>
    public VCycle(Workspace workspace, IReadOnlyList<Level<T>> levels, ICoarseSolver<T> coarsest)
        : this(workspace, [.. levels.Select(ICycleLevel<T> (level, at) => new ChebyshevLevel<T>(workspace, level, at))], coarsest)
    {
    }

    public Field<T> Input => loads[0];

    public Field<T> Output => corrections[0];

    public void AddApplication(GraphBuilder graph) => AddApplication(graph, meanwhile: null);

    /// <param name="meanwhile">
    /// Lists work on the finest tiles, for the time in which only the few coarse ones have any. It gets a field to wait for, tile by tile.
    /// </param>
    public void AddApplication(GraphBuilder graph, Action<Field<T>>? meanwhile)
    {
        for (int at = 0; at < levels.Count; at++)
        {
            levels[at].AddDescent(graph, loads[at], corrections[at], loads[at + 1]);
            if (meanwhile is not null && (at + 1 == levels.Count || loads[at + 1].Tiles.Count != Input.Tiles.Count))
            {
                meanwhile(levels[at].Residual ?? corrections[at]);
                meanwhile = null;
            }
        }

        coarsest.AddSolve(graph, loads[^1], corrections[^1]);
        for (int at = levels.Count - 1; at >= 0; at--)
            levels[at].AddAscent(graph, loads[at], corrections[at], corrections[at + 1]);
    }
}
