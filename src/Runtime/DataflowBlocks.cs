using System.Threading.Tasks.Dataflow;

namespace TaskSolver.Runtime;

/// <summary>Makes graphs into blocks of TPL Dataflow, which link into your own pipelines.</summary>
/// <remarks>A block gives its results in the order of its items. A task that fails faults it, and completion passes through it.</remarks>
public static class DataflowBlocks
{
    /// <summary>A block that lists and runs a graph for each item. The graphs of several items run at once.</summary>
    /// <param name="list">Adds the item's tasks to the builder, and returns what gives the result once they have run.</param>
    /// <param name="capacity">The most items in the block; senders then wait. By default, two for each worker.</param>
    /// <param name="name">The name of the runs in traces.</param>
    public static TransformBlock<TItem, TResult> CreateBlock<TItem, TResult>(
        this TaskRuntime runtime, Func<TItem, GraphBuilder, Func<TResult>> list, int? capacity = null, string name = "block",
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(runtime);
        ArgumentNullException.ThrowIfNull(list);
        int most = capacity ?? (2 * runtime.Workers);
        return Block<TItem, TResult>(most, most, async item =>
        {
            var graph = new GraphBuilder(name);
            var result = list(item, graph);
            await runtime.Compile(graph, cancellation).RunAsync(cancellation).ConfigureAwait(false);
            return result();
        }, cancellation);
    }

    /// <summary>A block that runs this graph once for each item, one item after another.</summary>
    /// <param name="load">Puts an item into the graph's data.</param>
    /// <param name="read">Takes the result out of the graph's data, before the next item is loaded.</param>
    /// <param name="capacity">The most items in the block; senders then wait.</param>
    public static TransformBlock<TItem, TResult> AsBlock<TItem, TResult>(
        this CompiledGraph graph, Action<TItem> load, Func<TResult> read, int capacity = 2, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(graph);
        ArgumentNullException.ThrowIfNull(load);
        ArgumentNullException.ThrowIfNull(read);
        return Block<TItem, TResult>(capacity, 1, async item =>
        {
            load(item);
            await graph.RunAsync(cancellation).ConfigureAwait(false);
            return read();
        }, cancellation);
    }

    private static TransformBlock<TItem, TResult> Block<TItem, TResult>(
        int capacity, int atOnce, Func<TItem, Task<TResult>> run, CancellationToken cancellation)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(capacity);
        return new TransformBlock<TItem, TResult>(async item =>
        {
            try
            {
                return await run(item).ConfigureAwait(false);
            }
            catch (OperationCanceledException error) when (!cancellation.IsCancellationRequested)
            {
                // Dataflow would drop the item and go on.
                throw new InvalidOperationException($"An item has no result, although the block was not cancelled: {error.Message}", error);
            }
        }, new() { BoundedCapacity = capacity, MaxDegreeOfParallelism = atOnce, CancellationToken = cancellation });
    }
}
