using TaskSolver.Runtime.Analysis;

namespace TaskSolver.Runtime;

/// <summary>Tasks with costs and dependencies but no code, for <see cref="Simulator"/> and <see cref="Replayer"/>.</summary>
/// <remarks>Times are seconds. Where a file has no unit, as STG and DOT have none, each of its units counts as a second.</remarks>
public sealed class TaskGraph
{
    internal TaskGraph(IReadOnlyList<GraphRun> runs, GraphSource source)
    {
        Runs = runs;
        Source = source;
        TaskCount = runs.Sum(run => run.Shape.Count);
        Work = runs.Sum(run => run.Costs.Sum());
        CriticalPath = runs.Sum(run => run.Shape.CriticalPath(run.Costs));
        if (TaskCount == 0)
            throw new InputException("the graph has no tasks.");
        if (!(Work <= 1e100))
            throw new InputException("the tasks' costs add up to more than the limit of 1e100.");
    }

    /// <summary>The names that <see cref="FromPattern"/> takes.</summary>
    public static IReadOnlyList<string> PatternNames => Patterns.Names;

    /// <summary>The number of tasks.</summary>
    public int TaskCount { get; }

    /// <summary>The sum of all costs.</summary>
    public double Work { get; }

    /// <summary>The cost of the costliest chain of tasks; for a trace, the sum over its runs.</summary>
    public double CriticalPath { get; }

    /// <summary>What a user should be told about the file.</summary>
    public IReadOnlyList<string> Warnings => Source.Warnings;

    internal IReadOnlyList<GraphRun> Runs { get; }

    internal GraphSource Source { get; }

    internal IEnumerable<GraphShape> Shapes => Runs.Select(run => run.Shape).Distinct();

    internal IReadOnlyList<string> KindNames =>
        field ??= [.. Shapes.SelectMany(shape => shape.Tasks).Select(task => task.Kind.Name).Distinct()];

    /// <summary>The time that lies outside all tasks, between the runs and at their ends.</summary>
    internal double CallerTime => Runs.Sum(run => run.Pause + run.Lead + run.Tail);

    /// <summary>Reads STG, WfFormat 1.5, DOT or a trace, plain or gzipped. The content tells which.</summary>
    /// <exception cref="InputException">The file cannot be read, is malformed or has a cycle.</exception>
    public static TaskGraph Read(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        return GraphFile.Read(path);
    }

    /// <summary>Makes a graph after Slaughter and others, "Task Bench".</summary>
    /// <exception cref="InputException">The name is unknown, or an option is out of range.</exception>
    public static TaskGraph FromPattern(string name, PatternOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(name);
        return Patterns.Create(name, options ?? new PatternOptions());
    }

    /// <summary>The runs of a trace that have these names. The caller's time is kept between those that followed each other.</summary>
    /// <exception cref="InputException">No run has one of the names.</exception>
    public TaskGraph SelectRuns(params IEnumerable<string> names)
    {
        HashSet<string> wanted = [.. names];
        string[] known = [.. Runs.Select(run => run.Name).Distinct()];
        if (wanted.Except(known).FirstOrDefault() is { } unknown)
            throw new InputException(Spelling.Unknown("run", unknown, known)) { Key = "runs" };
        var runs = Runs.Select((run, index) => index > 0 && wanted.Contains(Runs[index - 1].Name) ? run : run with { Pause = 0 });
        return new TaskGraph([.. runs.Where(run => wanted.Contains(run.Name))], Source);
    }

    /// <summary>
    /// The same trace with each time replaced by its median over the runs of the same graph. This takes out compilation and
    /// interruptions by the system, which would otherwise lie on the critical path.
    /// </summary>
    public TaskGraph WithMedianCosts()
    {
        var costs = ExpectedCosts();
        var typical = Runs.GroupBy(run => run.Shape).ToDictionary(runs => runs.Key, runs => runs.First() with
        {
            Costs = costs[runs.Key],
            Delays = runs.All(run => run.Delays is null)
                ? null
                : [.. Enumerable.Range(0, runs.Key.Count).Select(task => Median([.. runs.Select(run => run.Delays?[task] ?? 0)]))],
            Pause = Median([.. runs.Select(run => run.Pause)]),
            Lead = Median([.. runs.Select(run => run.Lead)]),
            Tail = Median([.. runs.Select(run => run.Tail)]),
        });
        return new TaskGraph([.. Runs.Select(run => run.Pause > 0 ? typical[run.Shape] : typical[run.Shape] with { Pause = 0 })], Source);
    }

    /// <summary>For each shape, what a scheduler can expect its tasks to cost: the median over the runs.</summary>
    internal Dictionary<GraphShape, double[]> ExpectedCosts() => Runs.GroupBy(run => run.Shape).ToDictionary(runs => runs.Key, runs =>
    {
        double[][] costs = [.. runs.Select(run => run.Costs)];
        if (costs.Length == 1)
            return costs[0];
        double[] medians = new double[runs.Key.Count], samples = new double[costs.Length];
        for (int task = 0; task < medians.Length; task++)
        {
            for (int run = 0; run < costs.Length; run++)
                samples[run] = costs[run][task];
            medians[task] = Median(samples);
        }

        return medians;
    });

    // The lower of two middle values, since a disturbance only ever adds time.
    private static double Median(double[] samples)
    {
        Array.Sort(samples);
        return samples[(samples.Length - 1) / 2];
    }
}
