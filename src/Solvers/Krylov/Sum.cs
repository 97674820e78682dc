using System.Numerics;
using TaskSolver.Runtime;
using TaskSolver.Tasks;

namespace TaskSolver.Solvers;

/// <summary>A sum with one part for each tile. The parts are added in a fixed tree, so no schedule can change its bits.</summary>
internal sealed unsafe class Sum
{
    private readonly IVectorKernels<double> vectors;

    public Sum(Workspace workspace, string name, Tiling tiles)
    {
        vectors = workspace.Kernels<double>().Vectors;
        Parts = workspace.Allocate<double>($"parts of {name}", tiles, _ => 1);
        Totals = workspace.Allocate<double>(name, tiles, tile => tile.Index == 0 ? 2 : 0)[0];
    }

    public Field<double> Parts { get; }

    /// <summary>The latest total, then the one before it.</summary>
    public Block<double> Totals { get; }

    /// <summary>The latest total, for use between runs.</summary>
    public double Value => Totals.Values[0];

    /// <summary>Lists the inner product of two vectors.</summary>
    public void AddDot<T>(GraphBuilder graph, Field<double> left, Field<T> right)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Kernel multiply = task =>
        {
            var block = left[task.Tile];
            *task.Out(Parts[task.Tile]) = vectors.Dot(task.In(block), task.In(right[task.Tile]), block.Length);
        };
        foreach (var tile in Parts.Tiles)
            graph.Add(TaskKinds.Reduction, tile, multiply).Reads(left[tile], right[tile]).Writes(Parts[tile]);
        AddTotal(graph);
    }

    /// <summary>Lists the addition of the parts.</summary>
    public void AddTotal(GraphBuilder graph) =>
        graph.Add(TaskKinds.Reduction, Totals.Tile, task =>
        {
            double* totals = task.Out(Totals);
            (totals[0], totals[1]) = (Add(task, 0, Parts.Tiles.Count), totals[0]);
        }).Reads([.. Parts.Blocks]).Writes(Totals);

    /// <summary>Lists a task that sets both totals to zero.</summary>
    public void AddReset(GraphBuilder graph) =>
        graph.Add(TaskKinds.Reduction, Totals.Tile, task => task.Write(Totals).Clear()).Writes(Totals);

    private double Add(TaskContext task, int first, int count) =>
        count == 1 ? *task.In(Parts[first]) : Add(task, first, count / 2) + Add(task, first + (count / 2), count - (count / 2));
}
