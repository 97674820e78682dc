namespace TaskSolver.Runtime.Checkpoints;

/// <summary>What a solver declares for its checkpoints: all that one step takes over from the step before.</summary>
/// <param name="Problem">Whatever changes the meaning or the layout of the fields, by the name of its option.</param>
/// <param name="Fields">The blocks of each field, in tile order.</param>
internal sealed record SolverState(OrderedDictionary<string, string> Problem, IReadOnlyList<IReadOnlyList<Block>> Fields)
{
    /// <summary>
    /// Given the <see cref="Problem"/> of a checkpoint from release 1.0 and this one: a warning if the solve must start from zero,
    /// to follow the checkpoint's name. Otherwise null.
    /// </summary>
    public Func<IReadOnlyDictionary<string, string>, IReadOnlyDictionary<string, string>, string?>? WhyOutdated { get; init; }

    /// <summary>How many fields at the end hold nothing after a number of steps. Those are not saved.</summary>
    public Func<long, int> Unused { get; init; } = _ => 0;

    /// <summary>For a solver that can go on from its first field alone: does so with a checkpoint of another tile size.</summary>
    public Action<SavedField>? Retile { get; init; }

    /// <summary>With <see cref="Retile"/>: the keys beside the tile size in which a checkpoint may differ.</summary>
    public IReadOnlyList<string> FreeKeys { get; init; } = [];

    /// <summary>The part that is in use.</summary>
    public SolverState After(long steps) => new(Problem, [.. Fields.SkipLast(Unused(steps))]);
}

/// <summary>The first field of a checkpoint.</summary>
/// <param name="TileCells">The tile size that it was saved with.</param>
/// <param name="Problem">The checkpoint's own <see cref="SolverState.Problem"/>.</param>
/// <param name="ReadInto">Fills blocks of that tile size, or throws an <see cref="IOException"/>.</param>
internal sealed record SavedField(int TileCells, IReadOnlyDictionary<string, string> Problem, Action<IReadOnlyList<Block>> ReadInto);

/// <summary>How far a solve has come.</summary>
/// <param name="Numbers">What else the solver keeps outside its fields.</param>
internal sealed record Progress(long Steps, double[] Numbers);
