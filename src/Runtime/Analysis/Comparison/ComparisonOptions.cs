namespace TaskSolver.Runtime;

/// <summary>How long a <see cref="Comparison"/> measures, and whom it tells of its progress.</summary>
public sealed record ComparisonOptions
{
    internal const int MostRounds = 100;

    /// <summary>How many samples to take of each contender, 1 to 100.</summary>
    public int Rounds { get; init; } = 7;

    /// <summary>Called before each turn, with the round and the contender. Round 0 is the warm-up.</summary>
    public Action<int, Contender>? OnTurn { get; init; }

    /// <summary>Gets the ranking so far after each counted round, so that a cancelled comparison is not lost.</summary>
    public Action<IReadOnlyList<Standing>>? OnRound { get; init; }

    /// <summary>Shorter work is repeated for this long, and the median is the sample.</summary>
    internal TimeSpan SampleTime { get; init; } = TimeSpan.FromMilliseconds(50);
}
