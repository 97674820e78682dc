namespace TaskSolver.Runtime.Execution;

/// <summary>In a recorded run, a stretch in which a task ran without spawning, waiting or awaiting. A trace shows each as a task.</summary>
/// <remarks>
/// A task keeps one object, which in the end stands for its last stretch, since that is what its successors wait for.
/// Each earlier stretch is copied out of it. Times are <see cref="Stopwatch"/> timestamps.
/// </remarks>
internal sealed class Strand(StrandLog log, TaskKind kind, Tile tile, string? label, long bytes)
{
    public StrandLog Log => log;

    public TaskKind Kind => kind;

    public Tile Tile => tile;

    public string? Label => label;

    public long Bytes => bytes;

    /// <summary>The strands that it had to wait for.</summary>
    public List<Strand> After { get; private set; } = [];

    public int Priority { get; init; }

    /// <summary>When its task was submitted, or when the await before it ended. It is 0 if it only waited for other strands.</summary>
    public long Available { get; set; }

    public int Worker { get; private set; }

    public long Start { get; private set; }

    public long End { get; private set; }

    /// <summary>Null unless it ended by throwing.</summary>
    public Outcome? Outcome { get; set; }

    /// <summary>Its place in the log, or -1 if it has not ended.</summary>
    public int Number { get; private set; } = -1;

    public void Begin(int worker, long? start = null) => (Worker, Start) = (worker, start ?? Stopwatch.GetTimestamp());

    public void Close()
    {
        End = Stopwatch.GetTimestamp();
        Number = log.Add(this);
    }

    /// <summary>Ends the task's present stretch, and gives it. The next follows it, from the next <see cref="Begin"/>.</summary>
    public Strand Pause()
    {
        var part = (Strand)MemberwiseClone();
        part.Close();
        (After, Available) = ([part], 0);
        return part;
    }

    /// <summary>Ends the task's present stretch, and begins the next at once.</summary>
    public Strand Split()
    {
        var part = Pause();
        Begin(Worker);
        return part;
    }

    /// <summary>Makes the rest of the task follow strands that have ended. That takes a new stretch if this one began before.</summary>
    public void Follow(Strand[] earlier)
    {
        if (Array.Exists(earlier, other => other.End > Start))
            Split();
        After.AddRange(earlier);
    }
}

/// <summary>Strands in the order in which they ended, so that each stands after all that it waited for.</summary>
internal sealed class StrandLog
{
    private readonly Lock gate = new();

    /// <summary>Read it only when the run is over.</summary>
    public List<Strand> Strands { get; } = [];

    /// <summary>
    /// The number of the last task within one window after a full window has held up the thread that submits. Such tasks come late
    /// because of the schedule, and not of the program.
    /// </summary>
    public long HeldUntil { get; set; }

    public int Add(Strand strand)
    {
        lock (gate)
        {
            Strands.Add(strand);
            return Strands.Count - 1;
        }
    }
}
