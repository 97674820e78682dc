using TaskSolver.Runtime.Memory;

namespace TaskSolver.Runtime.Analysis;

/// <summary>The tasks and edges of a graph in sequential order, without their costs. Several runs may share it.</summary>
internal sealed class GraphShape
{
    public const int MostTasks = 10_000_000, MostEdges = 50_000_000;

    /// <summary>The kind of a task that is given none.</summary>
    public static readonly TaskKind PlainKind = new("task");

    private readonly List<Input> inputs = [];
    private readonly List<int> starts = [0];

    public List<Entry> Tasks { get; } = [];

    public int Count => Tasks.Count;

    public int EdgeCount => inputs.Count;

    public bool CarriesData => inputs.Exists(input => input.Bytes > 0);

    public static void VerifySize(long tasks, long edges)
    {
        if (tasks > MostTasks || edges > MostEdges)
        {
            throw new InputException(
                $"the graph is larger than the limit of {MostTasks / 1_000_000} million tasks and {MostEdges / 1_000_000} million edges.");
        }
    }

    /// <summary>
    /// Checks the limits after a reader has added one task or edge. Ordering a draft takes about twice the memory of its shape.
    /// </summary>
    public static void VerifyGrowth(long tasks, long edges)
    {
        const int CheckedItems = 1 << 17;
        VerifySize(tasks, edges);
        if ((tasks + edges) % CheckedItems == 0)
            MemoryBudget.VerifyReading(2 * SimulationMemory.ShapeBytes(tasks, edges));
    }

    /// <param name="earlier">In ascending order, each task once.</param>
    public void Add(Entry task, ReadOnlySpan<Input> earlier)
    {
        Tasks.Add(task);
        inputs.AddRange(earlier);
        starts.Add(inputs.Count);
    }

    public ReadOnlySpan<Input> InputsOf(int task) => CollectionsMarshal.AsSpan(inputs)[starts[task]..starts[task + 1]];

    public bool IsSameAs(GraphShape other) =>
        Tasks.SequenceEqual(other.Tasks) && starts.SequenceEqual(other.starts) && inputs.SequenceEqual(other.inputs);

    /// <summary>The cost of the costliest chain of tasks.</summary>
    /// <param name="delays">If given, they count too; see <see cref="GraphRun.Delays"/>.</param>
    public double CriticalPath(double[] costs, double[]? delays = null)
    {
        double[] ends = new double[Count];
        double longest = 0;
        for (int task = 0; task < ends.Length; task++)
        {
            foreach (var input in InputsOf(task))
                ends[task] = Math.Max(ends[task], ends[input.Task]);
            longest = Math.Max(longest, ends[task] += costs[task] + (delays?[task] ?? 0));
        }

        return longest;
    }

    /// <param name="Tile">Negative for a recorded task that had none.</param>
    /// <param name="Bytes">The memory that the task touches.</param>
    public readonly record struct Entry(TaskKind Kind, int Tile, int Level, float Bytes, string? Label, int Priority = 0);

    /// <summary>An earlier task that must have finished, and the data that comes from it.</summary>
    public readonly record struct Input(int Task, float Bytes);
}

/// <summary>One run of a shape. Times are seconds.</summary>
internal sealed record GraphRun(string Name, GraphShape Shape, double[] Costs)
{
    /// <summary>How long each task must still wait, without a worker, once its inputs have ended. Null if none must.</summary>
    public double[]? Delays { get; init; }

    /// <inheritdoc cref="CompiledGraph.IsBlockedInTime"/>
    public bool IsBlockedInTime { get; init; }

    /// <summary>The caller's time since the run before.</summary>
    public double Pause { get; init; }

    /// <summary>From the call to the first task.</summary>
    public double Lead { get; init; }

    /// <summary>From the last task to the return.</summary>
    public double Tail { get; init; }
}
