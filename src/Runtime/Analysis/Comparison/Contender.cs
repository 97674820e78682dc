namespace TaskSolver.Runtime;

/// <summary>One configuration in a <see cref="Comparison"/>.</summary>
/// <param name="Name">What to call it.</param>
/// <param name="Options">For its runtimes, of which one lives at a time.</param>
/// <param name="SetUp">Builds the work on a new runtime. It is called once in each round, and is not timed.</param>
public sealed record Contender(string Name, RuntimeOptions Options, Func<TaskRuntime, Workload> SetUp)
{
    /// <summary>Contenders of one group must have the same checksum. Give each tile size its own, since that reorders sums.</summary>
    public string ChecksumGroup { get; init; } = "";

    /// <summary>Makes a scheduler for each runtime, in place of the one in <see cref="Options"/>.</summary>
    internal Func<IScheduler>? NewScheduler { get; init; }

    internal TaskRuntime NewRuntime() => new(Options with { Scheduler = NewScheduler?.Invoke() ?? Options.Scheduler });
}
