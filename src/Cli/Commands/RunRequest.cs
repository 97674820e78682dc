namespace TaskSolver.Cli.Commands;

/// <summary>What the options that are common to all problems ask for.</summary>
internal sealed class RunRequest
{
    public RuntimeOptions Runtime { get; set; } = new();

    /// <summary>Makes another scheduler like that of <see cref="Runtime"/>, from a seed.</summary>
    public Func<int, IScheduler> NewScheduler { get; private set; } = seed => Schedulers.Create("dataflow", seed);

    public int Seed { get; private set; }

    [OptionGroup]
    public SolveOptions Solve { get; set; } = new();

    /// <summary>Where <c>execution</c> was given, if it was.</summary>
    public Origin? ExecutionOrigin { get; set; }

    public int? TileCells { get; set; }

    public int Repeats { get; set; } = 1;

    public bool Json { get; set; }

    /// <summary>The points at which to report the solution.</summary>
    public List<(double[] Point, Origin Origin)> Probes { get; } = [];

    /// <summary>The paths to write, by the option that names each.</summary>
    public OrderedDictionary<string, string> Files { get; } = [];

    /// <inheritdoc cref="CommandFiles.OutputMarks"/>
    public IReadOnlyList<string>? OutputMarks { get; init; }

    /// <summary>The most frames after the initial one, if the output is a series.</summary>
    public int Frames { get; set; }

    public string? Trace => Files.GetValueOrDefault("trace");

    public string? Output => Files.GetValueOrDefault("output");

    public void Schedule(Func<int, IScheduler> newScheduler, int seed) =>
        (NewScheduler, Seed, Runtime) = (newScheduler, seed, Runtime with { Scheduler = newScheduler(seed) });
}
