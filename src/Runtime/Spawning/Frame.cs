namespace TaskSolver.Runtime.Spawning;

/// <summary>
/// What a worker keeps for a listed or a stolen task, and for the spawned tasks that it takes back. Later tasks use it again.
/// </summary>
internal sealed class Frame
{
    public Frame(Worker worker, Frame? outer)
    {
        Task = Own = new TaskContext(worker.Pool, worker.Pool.Checks, worker);
        Outer = outer;
    }

    /// <summary>The context for a graph's or a stream's task that runs here.</summary>
    public TaskContext Own { get; }

    /// <summary>The running kernel's context. A spawned task has its parent's.</summary>
    public TaskContext Task { get; set; }

    /// <summary>That of the kernel which waits below it.</summary>
    public Frame? Outer { get; }

    public Frame? Inner { get; set; }

    /// <summary>In a recorded run, the running kernel's strand.</summary>
    public Strand? Strand { get; set; }

    /// <summary>In a recorded run, the strands of the tasks that it has spawned since it last waited.</summary>
    public List<Strand>? SpawnedStrands { get; set; }
}
