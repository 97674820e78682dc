using System.Numerics;

namespace TaskSolver.Solvers.Common;

/// <summary>A sum with one part for each tile. The parts are added in a fixed tree, so no schedule can change its bits.</summary>
internal sealed unsafe class Sum
{
    private readonly Workspace workspace;
    private readonly ReductionTree tree;
    private readonly double[] zeros = [0, 0];

    public Sum(Workspace workspace, string name, Tiling tiles)
    {
        this.workspace = workspace;
        tree = new ReductionTree(workspace, name, tiles, 1, isSum: true);
        Totals = workspace.Allocate<double>(name, tiles, tile => tile.Index == 0 ? 2 : 0, replicated: true)[0];
    }

    public Field<double> Parts => tree.Parts;

    /// <summary>The latest total, then the one before it.</summary>
    public Block<double> Totals { get; }

    /// <summary>The latest total, for use between runs.</summary>
    public double Value => Totals.Values[0];

    /// <summary>The latest total, for a <see cref="Factor"/>.</summary>
    public Total Latest => new(Totals, 0);

    /// <summary>The total before the latest.</summary>
    public Total Previous => new(Totals, 1);

    /// <summary>With several processes the parts and the total travel as messages, which only the host can send.</summary>
    private bool StaysOnDevice => workspace.Runtime.Processes == 1;

    /// <summary>Lists the inner product of two vectors, times a factor. The CPU forms each tile's part in their precision.</summary>
    public void AddDot<T>(GraphBuilder graph, Field<T> left, Field<T> right, Factor? factor = null)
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
            .Computes<T>(tile => 2.0 * left[tile].Length).OnDevice(onDevice, isFixed: true);
        AddOffloadedTotal(graph, factor ?? 1);
    }

    /// <summary>Lists the addition of parts that the CPU has made.</summary>
    /// <param name="factor">Works out from the <paramref name="scalars"/> what the total is to be multiplied by.</param>
    public TaskDeclaration AddTotal(
        GraphBuilder graph, Func<TaskContext, double>? factor = null, params ReadOnlySpan<Block> scalars) =>
        tree.AddRoot(graph, task =>
        {
            double total = 0;
            tree.Combine(task, &total);
            Push(task, (factor?.Invoke(task) ?? 1) * total);
        }).Reads(scalars).Writes(Totals);

    /// <summary>Makes a number the latest total, in a task that writes the <see cref="Totals"/>.</summary>
    public void Push(TaskContext task, double total)
    {
        double* totals = task.Out(Totals);
        (totals[0], totals[1]) = (total, totals[0]);
    }

    /// <summary>Lists the addition of parts that a device makes, if there is one.</summary>
    public void AddOffloadedTotal(GraphBuilder graph, Factor factor) => AddTotal(graph, factor.Read, factor.Blocks)
        .OnDevice(!StaysOnDevice ? null : task => task.AddParts(task.Write(Totals), factor, Parts), isFixed: true);

    /// <summary>Lists a task that sets both totals to zero.</summary>
    public void AddReset(GraphBuilder graph) =>
        graph.Add(TaskKinds.Reduction, Totals.Tile, task => task.Write(Totals).Clear()).Writes(Totals)
            .OnDevice(!StaysOnDevice ? null : task => task.Combine(task.Write(Totals), 0, 1, task.Constant(zeros), 2), isFixed: true);
}
