namespace TaskSolver.Solvers.Common;

/// <summary>Runs one task on each tile, once, and gives the results to every process. Each task's output starts as zeros.</summary>
/// <param name="inputs">The blocks of some fields. A task may read those of its own tile.</param>
internal sealed class TilePass(TaskRuntime runtime, string name, TaskKind kind, Tiling tiles, params IReadOnlyList<Block>[] inputs)
{
    /// <summary>The outputs of all tiles, in their order.</summary>
    public T[] Gather<T>(Func<Tile, int> length, Action<TaskContext, Span<T>> find, CancellationToken cancellation)
        where T : unmanaged
    {
        using var workspace = new Workspace(runtime, Simd.BestBits);
        var outputs = workspace.Allocate<T>(name, tiles, length);
        workspace.Run(name, graph => Add(graph, outputs, find), cancellation);
        return outputs.Gather();
    }

    /// <summary>The sum of the outputs, added in a fixed tree.</summary>
    public double[] Sum(int length, Action<TaskContext, Span<double>> find, CancellationToken cancellation) =>
        Reduce(workspace => TileReduction.OfSums(workspace, name, tiles, length), find, cancellation);

    /// <summary>The largest of the outputs, value by value.</summary>
    public double[] Max(int length, Action<TaskContext, Span<double>> find, CancellationToken cancellation) =>
        Reduce(workspace => TileReduction.OfMaxima(workspace, name, tiles, length), find, cancellation);

    private double[] Reduce(Func<Workspace, TileReduction> allocate, Action<TaskContext, Span<double>> find, CancellationToken cancellation)
    {
        using var workspace = new Workspace(runtime, Simd.BestBits);
        var reduction = allocate(workspace);
        workspace.Run(name, graph =>
        {
            Add(graph, reduction.Parts, find);
            reduction.AddTotal(graph);
        }, cancellation);
        return reduction.Values.ToArray();
    }

    private void Add<T>(GraphBuilder graph, Field<T> outputs, Action<TaskContext, Span<T>> find)
        where T : unmanaged
    {
        Kernel kernel = task => find(task, task.Write(outputs[task.Tile]));
        foreach (var tile in tiles)
            graph.Add(kind, tile, kernel).Reads(Array.ConvertAll(inputs, input => input[tile.Index])).Writes(outputs[tile]);
    }
}
