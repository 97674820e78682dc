using System.Runtime.ExceptionServices;

namespace TaskSolver.Runtime.Graphs;

/// <summary>Workers that can help to make a graph.</summary>
/// <param name="Kind">That of their tasks.</param>
/// <param name="Run">Compiles a small graph and runs it.</param>
internal sealed record GraphWorkers(TaskKind Kind, Action<GraphBuilder, CancellationToken> Run);

/// <summary>The steps of making a graph. They are tasks of a run if there are workers and the list is long, and else plain calls.</summary>
internal sealed class GraphSteps(string name, GraphWorkers? workers, TaskList list, CancellationToken cancellation)
{
    /// <summary>A shorter list is done in about the time that it takes to wake the workers.</summary>
    private const int LeastChunks = 4;

    private readonly GraphBuilder? graph = workers is not null && list.ChunkCount >= LeastChunks ? new GraphBuilder(name) : null;

    /// <summary>Has a step done for a chunk of the list. It gives the step's task, or null if the step is done already.</summary>
    public TaskDeclaration? Add(Action<int> step, int chunk, params ReadOnlySpan<TaskDeclaration?> after)
    {
        if (graph is not null)
            return AddTask(graph, step, chunk, after);
        cancellation.ThrowIfCancellationRequested();
        step(chunk);
        return null;
    }

    /// <summary>Returns when all steps are done. A step's exception comes out as it would from a call.</summary>
    public void Finish()
    {
        try
        {
            if (graph is not null)
                workers!.Run(graph, cancellation);
        }
        catch (TaskFailedException failure) when (failure.InnerException is { } cause)
        {
            ExceptionDispatchInfo.Throw(cause);
        }
    }

    private TaskDeclaration AddTask(GraphBuilder steps, Action<int> step, int chunk, ReadOnlySpan<TaskDeclaration?> after)
    {
        var task = steps.Add(_ => step(chunk), workers!.Kind);
        foreach (var earlier in after)
        {
            if (earlier is not null)
                task.After(earlier);
        }

        return task;
    }
}
