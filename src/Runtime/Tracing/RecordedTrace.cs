using TaskSolver.Runtime.Cluster;

namespace TaskSolver.Runtime.Tracing;

/// <summary>A schedule in memory, measured or simulated. Times are nanoseconds from the start of the trace.</summary>
internal sealed class RecordedTrace
{
    /// <summary>What a report takes for each task, message or idle stretch.</summary>
    public const double ReportBytes = 200;

    public string Scheduler { get; set; } = "";

    public string Placement { get; set; } = "";

    public int Workers { get; set; }

    public int Subdomains { get; set; }

    /// <summary>Empty for one process. The workers and the subdomains are numbered process by process.</summary>
    public RecordedProcess[] Processes { get; set; } = [];

    /// <summary>The name of the device, if there is one. That of process p has the lane <see cref="Workers"/> + p.</summary>
    public string? Device { get; set; }

    public int Devices => Device is null ? 0 : Math.Max(1, Processes.Length);

    /// <summary>The workers and any devices.</summary>
    public int Lanes => Workers + Devices;

    public bool IsSimulated { get; set; }

    /// <summary>Whether a run did not finish, or the file ended early.</summary>
    public bool IsCutShort { get; set; }

    /// <summary>What the tasks' <see cref="RecordedTask.Kind"/> counts into.</summary>
    public List<TaskKind> Kinds { get; } = [];

    /// <summary>In order of time. They do not overlap.</summary>
    public List<RecordedRun> Runs { get; } = [];

    /// <summary>Run by run, in sequential order, so each stands after all that it depends on.</summary>
    public List<RecordedTask> Tasks { get; } = [];

    /// <summary>The tasks' dependencies, one list after the other, as positions in <see cref="Tasks"/>.</summary>
    public List<int> Dependencies { get; } = [];

    public List<RecordedMessage> Messages { get; } = [];

    /// <summary>The stretches of a run in which a worker asked for a task and got none.</summary>
    public List<RecordedIdle> Idles { get; } = [];

    /// <summary>The values of all series, in order of time.</summary>
    public List<RecordedSample> Samples { get; } = [];

    /// <summary>How each task ended that began and did not finish, by its position in <see cref="Tasks"/>.</summary>
    public Dictionary<int, Outcome> Unfinished { get; } = [];

    /// <summary>The priorities that are not 0, by the task's position.</summary>
    public Dictionary<int, int> Priorities { get; } = [];

    /// <summary>
    /// By position, how long a task still could not start after its last dependency had ended, or else its run had begun. It was
    /// awaiting, or had not been submitted yet.
    /// </summary>
    public Dictionary<int, long> Delays { get; } = [];

    /// <summary>The time of day at time 0, if the schedule was measured.</summary>
    public DateTime? StartTime { get; set; }

    /// <summary>By name.</summary>
    public OrderedDictionary<string, TraceImage> Images { get; } = [];

    /// <summary>What a user should be told of the file that this was read from.</summary>
    public List<string> Warnings { get; } = [];

    public bool IsDevice(int lane) => Device is not null && lane >= Workers && lane < Lanes;

    public string NameOf(int lane) => !IsDevice(lane) ? $"worker {lane}" : Devices == 1 ? "device" : $"device {lane - Workers}";

    /// <summary>For each worker, and for each subdomain, its process. Both are empty for one process.</summary>
    public (int[] OfWorkers, int[] OfSubdomains) Owners() => (
        [.. Processes.SelectMany((process, rank) => Enumerable.Repeat(rank, process.Workers))],
        [.. Processes.SelectMany((process, rank) => Enumerable.Repeat(rank, process.Subdomains))]);

    /// <summary>Whether a task sends to another process or receives from one.</summary>
    public bool IsShipping(int task) =>
        Processes.Length > 0 && Kinds[Tasks[task].Kind].Name is var kind && (kind == Shipment.Send.Name || kind == Shipment.Receive.Name);

    public ReadOnlySpan<int> DependenciesOf(int task) =>
        CollectionsMarshal.AsSpan(Dependencies).Slice(Tasks[task].FirstDependency, Tasks[task].DependencyCount);

    /// <summary>When the last of a task's dependencies ended, or else when its run began, plus any delay.</summary>
    public long ReadyTimeOf(int task, RecordedRun run)
    {
        long ready = run.Start;
        foreach (int earlier in DependenciesOf(task))
            ready = Math.Max(ready, Tasks[earlier].End);
        return Delays.TryGetValue(task, out long delay) ? ready + Math.Clamp(Tasks[task].Start - ready, 0, delay) : ready;
    }

    /// <summary>The position in <see cref="Kinds"/> of the kind of that name, which is added if there is none.</summary>
    public int NumberOf(TaskKind kind)
    {
        for (int number = 0; number < Kinds.Count; number++)
        {
            if (Kinds[number].Name == kind.Name)
                return number;
        }

        Kinds.Add(kind);
        return Kinds.Count - 1;
    }
}

internal readonly record struct RecordedProcess(int Workers, int Subdomains);

/// <summary>One run of a graph, which holds a range of the trace's tasks.</summary>
internal sealed record RecordedRun(string Name, long Start, long End, int FirstTask, int TaskCount)
{
    public Outcome Outcome { get; init; } = Outcome.Finished;

    /// <summary>The tasks that workers took from each other, under a scheduler that steals.</summary>
    public long Steals { get; init; }

    /// <inheritdoc cref="CompiledGraph.IsBlockedInTime"/>
    public bool IsBlockedInTime { get; init; }

    /// <summary>Whether it finished and has all its records. In any other run, time without a record need not be overhead.</summary>
    public bool IsComplete => Outcome == Outcome.Finished;

    /// <summary>The positions of its tasks.</summary>
    public IEnumerable<int> Tasks => Enumerable.Range(FirstTask, TaskCount);
}

/// <param name="Tile">The tile's index, or <see cref="NoTile"/>. The level and the subdomain are then 0, and mean nothing.</param>
/// <param name="Label">The task's own name, if it has one.</param>
/// <param name="Bytes">The size of the data that it declares.</param>
/// <param name="Sender">For a move, the subdomain that the data leaves; else -1.</param>
internal readonly record struct RecordedTask(
    int Kind, int Tile, int Level, int Subdomain, int Worker, long Start, long End, int FirstDependency, int DependencyCount,
    string? Label = null, long Bytes = 0, int Sender = -1)
{
    public const int NoTile = -1;

    public bool HasTile => Tile != NoTile;

    public static int IndexOf(Tile tile) => tile == Runtime.Tile.None ? NoTile : tile.Index;
}

/// <summary>The time that a worker spent on bringing a message to its actor, or that the device spent on a copy.</summary>
/// <param name="Sender">A subdomain, or -1 for the message that starts a run.</param>
internal readonly record struct RecordedMessage(int Sender, int Receiver, long Bytes, int Worker, long Start, long End)
{
    private const int Upload = -2, Download = -3;

    public bool IsCopy => Sender <= Upload;

    public bool IsUpload => Sender == Upload;

    public static RecordedMessage Copy(bool isUpload, long bytes, int lane, long start, long end) =>
        new(isUpload ? Upload : Download, 0, bytes, lane, start, end);
}

internal readonly record struct RecordedIdle(int Worker, long Start, long End);

/// <summary>The value of a named series after an iteration.</summary>
internal readonly record struct RecordedSample(string Series, long Time, int Iteration, double Value);

/// <summary>Values on a plane, row by row from the lower left, with the subdomain that owns each.</summary>
/// <param name="Caption">Says which plane, such as "u at z = 0.5".</param>
internal sealed record TraceImage(string Caption, int Columns, int Rows, ImageExtent Extent, float[] Values, int[] Subdomains);

/// <summary>The coordinates of an image's edges.</summary>
internal readonly record struct ImageExtent(double Left, double Right, double Bottom, double Top)
{
    public double[] ToArray() => [Left, Right, Bottom, Top];
}
