using System.Numerics;

namespace TaskSolver.Solvers.Common;

/// <summary>What the parts of one solver share: the runtime, the vector width, and the fields that are freed with the solver.</summary>
internal sealed class Workspace(TaskRuntime runtime, int vectorBits) : IDisposable
{
    private readonly List<IDisposable> fields = [];
    private readonly List<IReadOnlyList<Block>> blocks = [];

    public TaskRuntime Runtime => runtime;

    public int VectorBits => vectorBits;

    /// <summary>The size of all fields allocated so far.</summary>
    public long Bytes { get; private set; }

    /// <summary>Bad input that a task finds surfaces as such, not as a failed task.</summary>
    public static void Run(CompiledGraph graph, CancellationToken cancellation)
    {
        try
        {
            graph.Run(cancellation);
        }
        catch (TaskFailedException failure) when (failure.InnerException is InputException cause)
        {
            throw new InputException(cause.Message, failure) { Key = cause.Key };
        }
    }

    public Kernels<T> Kernels<T>()
        where T : unmanaged, IFloatingPointIeee754<T> => Tasks.Vectors.Kernels<T>.ForBits(vectorBits);

    public Field<T> Allocate<T>(string name, Tiling tiles, Func<Tile, int> length, bool replicated = false)
        where T : unmanaged
    {
        var field = runtime.Allocate<T>(name, tiles, length, replicated);
        fields.Add(field);
        blocks.Add(field.Blocks);
        foreach (var block in field.Blocks)
            Bytes += block.Bytes;
        return field;
    }

    public Field<T> Allocate<T>(string name, IVectorSpace space)
        where T : unmanaged => Allocate<T>(name, space.Tiles, space.Length);

    /// <summary>Lists a task for each huge page of the fields so far, which has the system provide it and changes no value.</summary>
    /// <remarks>The first write to such a page can take milliseconds. Within a cycle, those waits would follow each other.</remarks>
    public unsafe void AddFirstTouches(GraphBuilder graph)
    {
        foreach (var field in runtime.Device is null ? blocks : [])
        {
            long offset = Slab.HugePageBytes;
            foreach (var block in field)
            {
                for (; offset + sizeof(int) <= block.Bytes; offset += Slab.HugePageBytes)
                {
                    long at = Math.Max(0, offset) / sizeof(int);
                    graph.Add(TaskKinds.Setup, block.Tile, _ => Interlocked.Or(ref ((int*)block.Address)[at], 0)).Writes(block);
                }

                offset -= block.Bytes;
            }
        }
    }

    public CompiledGraph Compile(string name, Action<GraphBuilder> list, CancellationToken cancellation) =>
        Compile(() => List(name, list), cancellation);

    public void Run(string name, Action<GraphBuilder> list, CancellationToken cancellation) =>
        Run(Compile(name, list, cancellation), cancellation);

    public void Run(GraphBuilder graph, CancellationToken cancellation) => Run(Compile(() => graph, cancellation), cancellation);

    public void Dispose()
    {
        foreach (var field in fields)
            field.Dispose();
        fields.Clear();
        blocks.Clear();
    }

    private static GraphBuilder List(string name, Action<GraphBuilder> list)
    {
        var graph = new GraphBuilder(name);
        list(graph);
        return graph;
    }

    /// <summary>Graphs are most of what a solver puts on the managed heap, and their estimate may be a little low.</summary>
    private CompiledGraph Compile(Func<GraphBuilder> list, CancellationToken cancellation) => MemoryBudget.WithinHeap(
        () => runtime.Compile(list(), TaskKinds.Setup, cancellation), "the graph of tasks", "use larger tiles or fewer cells");
}
