namespace TaskSolver.Cli.Comparing;

/// <summary>A problem under one configuration: makes a contender of it, and keeps what its solves showed.</summary>
internal sealed class ComparedProblem(
    Configuration configuration, string name, ProblemDefinition problem, Inputs inputs, RunRequest shared, ProgressLine progress,
    CancellationToken cancellation)
{
    public Configuration Configuration => configuration;

    public string Name => name;

    /// <summary>What the problem said of itself when it was last set up.</summary>
    public Report Description { get; private set; } = new();

    /// <summary>Of the latest whole solve.</summary>
    public SolveResult? Result { get; private set; }

    public Contender Contender => new(name, Options, runtime => WorkOf(Prepare(runtime)))
    {
        ChecksumGroup = SharesTasks ? "" : $"tile {configuration.Tile}",
        NewScheduler = () => configuration.Scheduler.Create(shared.Seed),
    };

    /// <summary>Whether it leaves the choice between the workers and a device to the schedule, which then changes the last bits.</summary>
    public bool SharesTasks => shared.Runtime.Device != DeviceChoice.Cpu && configuration.Scheduler.Name == "heft";

    private RuntimeOptions Options => configuration.Apply(shared.Runtime) with { OnStall = progress.Warn };

    public void WriteVtu(string path)
    {
        using var runtime = Contender.NewRuntime();
        using var solver = Prepare(runtime);
        solver.Solve(shared.Solve, cancellation);
        problem.Write(solver, "output", path, cancellation);
    }

    /// <summary>Traces one more solve like those that were timed: without the set-up and the warm-up.</summary>
    public RecordedTrace Record()
    {
        using var runtime = (Contender with { Options = Options with { Trace = true } }).NewRuntime();
        using var solver = Prepare(runtime);
        var work = WorkOf(solver);
        Measurement.WarmUp(runtime, work, cancellation);
        int earlierRuns = runtime.Recorded().Runs.Count;
        work.Run();
        var trace = runtime.Recorded();
        TraceTail.Keep(trace, earlierRuns);
        return trace;
    }

    private Solver Prepare(TaskRuntime runtime)
    {
        var request = new RunRequest { Runtime = runtime.Options, Solve = shared.Solve, TileCells = configuration.Tile };
        if (shared.Output is { } output)
            request.Files["output"] = output;
        var session = new Session(request, runtime, Description = new Report(), progress, cancellation);
        var solver = session.SetUp(problem, inputs);
        session.Describe(problem, solver);
        UserMistakes.VerifyRestart(solver, shared.Solve, cancellation);
        return solver;
    }

    private Workload WorkOf(Solver solver) => new(() => Result = solver.Solve(shared.Solve, cancellation))
    {
        Rehearse = () => solver.Rehearse(shared.Solve, cancellation),
        Checksum = () => Inspect(solver),
        Resources = solver,
    };

    /// <summary>Looks at the last solve of a turn, outside the measured time, and gives its checksum.</summary>
    private string Inspect(Solver solver)
    {
        progress.WarnOf(solver.Warnings);
        return SharesTasks ? "varies" : solver.Checksum(cancellation);
    }
}
