namespace TaskSolver.Runtime.Spawning;

/// <summary>What a worker keeps for the kernel at one depth of its stack. Later kernels at that depth use it again.</summary>
internal sealed class Frame
{
    public Padded<Children> Spawned;

    public Frame(Worker worker, Frame? outer)
    {
        Task = Own = new TaskContext(worker.Pool, worker.Pool.Checks, worker);
        (Outer, Depth) = (outer, outer is null ? 0 : outer.Depth + 1);
    }

    /// <summary>The context for a graph's or a stream's task that runs here.</summary>
    public TaskContext Own { get; }

    /// <summary>The running kernel's context. A spawned task has its parent's.</summary>
    public TaskContext Task { get; set; }

    public Frame? Outer { get; }

    public Frame? Inner { get; set; }

    public int Depth { get; }

    /// <summary>In a recorded run, the kernel's strand.</summary>
    public Strand? Strand { get; set; }

    /// <summary>In a recorded run, the strands of the tasks that it has spawned since it last waited.</summary>
    public List<Strand> SpawnedStrands { get; } = [];

    /// <summary>Whether the kernel is that of a spawned task.</summary>
    public bool IsSpawned => Spawned.Value.Role == FrameRole.Spawned;

    /// <summary>Whether it is that of a listed task, and has spawned.</summary>
    public bool IsSpawning => Spawned.Value.Role == FrameRole.Spawning;

    /// <summary>The tasks that the kernel has spawned since it last waited.</summary>
    public struct Children
    {
        public FrameRole Role;

        /// <summary>Those that this worker has not taken back. Others may have stolen some.</summary>
        public int Open;

        /// <summary>Those that other workers have finished.</summary>
        public int FinishedElsewhere;
    }
}

internal enum FrameRole
{
    Plain,
    Spawning,
    Spawned,
}
