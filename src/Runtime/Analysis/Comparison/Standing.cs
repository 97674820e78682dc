using TaskSolver.Runtime.Analysis;

namespace TaskSolver.Runtime;

/// <summary>How one contender did in a <see cref="Comparison"/>.</summary>
public sealed class Standing
{
    private readonly TimeSplit split;

    internal Standing(Contender contender, IReadOnlyList<Measurement> turns)
    {
        Contender = contender;
        Seconds = [.. turns.Select(turn => turn.Seconds)];
        MedianSeconds = Statistics.Quantile(Seconds, 0.5);
        SpreadSeconds = Statistics.Quantile(Seconds, 0.75) - Statistics.Quantile(Seconds, 0.25);
        Checksum = turns[0].Checksum;
        split = turns.Aggregate(default(TimeSplit), (sum, turn) => sum + turn.Split);
        DeferredKinds = turns.Select(turn => turn.DeferredKinds).OfType<IReadOnlyList<string>>()
            .GroupBy(kinds => string.Join(',', kinds)).MaxBy(same => same.Count())?.First();
    }

    /// <summary>The configuration.</summary>
    public Contender Contender { get; }

    /// <summary>The time of one run, in each round.</summary>
    public IReadOnlyList<double> Seconds { get; }

    /// <summary>The median of <see cref="Seconds"/>, by which contenders are ranked.</summary>
    public double MedianSeconds { get; }

    /// <summary>The interquartile range of <see cref="Seconds"/>.</summary>
    public double SpreadSeconds { get; }

    /// <summary>
    /// Whether it is slower than the first in the ranking beyond the noise. The test is Mann and Whitney's, exact and one-sided, at
    /// 5% divided by the number of rivals. So a contender that no other truly beats is called slower at most one time in twenty.
    /// </summary>
    public bool IsSlower { get; internal set; }

    /// <summary>The share of the workers' time in kernels. The four shares add up to 1, unless no graph was run.</summary>
    public double WorkShare => ShareOf(split.Work);

    /// <summary>The share in the scheduler and the graph.</summary>
    public double OverheadShare => ShareOf(split.Overhead);

    /// <summary>The share without a task.</summary>
    public double IdleShare => ShareOf(split.Idle);

    /// <summary>The share in bringing messages to actors.</summary>
    public double CommunicationShare => ShareOf(split.Communication);

    /// <summary>The first round's checksum, if the workload has one.</summary>
    public string? Checksum { get; }

    /// <summary>Whether every round gave the checksum that is commonest in its <see cref="Contender.ChecksumGroup"/>.</summary>
    public bool ChecksumAgrees { get; internal set; }

    /// <summary>Under <see cref="Placement.Auto"/>, the kinds that the largest graph came to defer most often. Otherwise null.</summary>
    public IReadOnlyList<string>? DeferredKinds { get; }

    private double ShareOf(double seconds) => split.Total > 0 ? seconds / split.Total : 0;
}
