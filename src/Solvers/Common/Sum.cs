using System.Numerics;

namespace TaskSolver.Solvers.Common;

/// <summary>A sum with one part for each tile. The parts are added in a fixed tree, so no schedule can change its bits.</summary>
internal sealed unsafe class Sum
{
    private readonly Workspace workspace;

    public Sum(Workspace workspace, string name, Tiling tiles)
    {
        this.workspace = workspace;
        Parts = workspace.Allocate<double>($"parts of {name}", tiles, _ => 1);
        Totals = workspace.Allocate<double>(name, tiles, tile => tile.Index == 0 ? 2 : 0, replicated: true)[0];
    }

    public Field<double> Parts { get; }

    /// <summary>The latest total, then the one before it.</summary>
    public Block<double> Totals { get; }

    /// <summary>The latest total, for use between runs.</summary>
    public double Value => Totals.Values[0];

    /// <summary>The latest total, for a task that reads the <see cref="Totals"/>.</summary>
    public double Latest(TaskContext task) => task.Read(Totals)[0];

    /// <summary>The total before the latest, for a task that reads the <see cref="Totals"/>.</summary>
    public double Previous(TaskContext task) => task.Read(Totals)[1];

    /// <summary>Lists the inner product of two vectors. Each tile's part is formed in their precision.</summary>
    /// <param name="factor">Works out from the <paramref name="scalars"/> what the total is to be multiplied by.</param>
    public void AddDot<T>(
        GraphBuilder graph, Field<T> left, Field<T> right, Func<TaskContext, double>? factor = null, params ReadOnlySpan<Block> scalars)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var vectors = workspace.Kernels<T>().Vectors;
        Kernel multiply = task =>
        {
            var block = left[task.Tile];
            *task.Out(Parts[task.Tile]) = double.CreateTruncating(vectors.Dot(task.In(block), task.In(right[task.Tile]), block.Length));
        };
        DeviceLaunches onDevice = task =>
            task.Dot(task.Write(Parts[task.Tile]), task.Read(left[task.Tile]), task.Read(right[task.Tile]), left[task.Tile].Length);
        graph.AddEach(TaskKinds.Reduction, Parts.Tiles, multiply).Reads(left, right).Writes(Parts)
            .Computes<T>(tile => 2.0 * left[tile].Length).OnDevice(onDevice);
        AddTotal(graph, factor, scalars);
    }

    /// <summary>Lists the addition of the parts.</summary>
    public void AddTotal(GraphBuilder graph, Func<TaskContext, double>? factor = null, params ReadOnlySpan<Block> scalars) =>
        graph.Add(TaskKinds.Reduction, Totals.Tile, task =>
        {
            double* totals = task.Out(Totals);
            (totals[0], totals[1]) = ((factor?.Invoke(task) ?? 1) * Add(task, 0, Parts.Tiles.Count), totals[0]);
        }).Reads([.. Parts.Blocks]).Reads(scalars).Writes(Totals);

    /// <summary>Lists a task that sets both totals to zero.</summary>
    public void AddReset(GraphBuilder graph) =>
        graph.Add(TaskKinds.Reduction, Totals.Tile, task => task.Write(Totals).Clear()).Writes(Totals);

    private double Add(TaskContext task, int first, int count) =>
        count == 1 ? *task.In(Parts[first]) : Add(task, first, count / 2) + Add(task, first + (count / 2), count - (count / 2));
}
