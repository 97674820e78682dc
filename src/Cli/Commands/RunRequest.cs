namespace TaskSolver.Cli.Commands;

/// <summary>What the options that are common to all problems ask for.</summary>
internal sealed class RunRequest
{
    [OptionGroup]
    public RuntimeOptions Runtime { get; set; } = new();

    /// <summary>Makes another scheduler like that of <see cref="Runtime"/>, from a seed.</summary>
    public Func<int, IScheduler> NewScheduler { get; private set; } = seed => Schedulers.Create("dataflow", seed);

    public int Seed { get; private set; }

    [OptionGroup]
    public SolveOptions Solve { get; set; } = new();

    /// <summary>Where <c>execution</c> was given, if it was.</summary>
    public Origin? ExecutionOrigin { get; set; }

    [Option("The most cells in a tile, which sets the size of a task", Name = "tile", Placeholder = "CELLS", Least = 1,
        Default = "chosen from the problem and any device")]
    public int? TileCells { get; set; }

    [Option("Solve N times from zero and report the best time", Name = "repeat", Least = 1)]
    public int Repeats { get; set; } = 1;

    [Option("Print one JSON object in place of the summary")]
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
