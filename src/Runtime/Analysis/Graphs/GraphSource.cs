namespace TaskSolver.Runtime.Analysis;

/// <summary>What is known of a graph from where it came.</summary>
/// <param name="HasUnit">Whether its costs are real times.</param>
internal sealed record GraphSource(string Format, bool HasUnit)
{
    /// <summary>Whether it was recorded, so that subdomains exchange messages as in the runtime.</summary>
    public bool IsTrace { get; init; }

    public Overheads Overheads { get; init; }

    /// <summary>The number of tiles of each level, which a selection of runs may not all use.</summary>
    public Dictionary<int, int> TileCounts { get; init; } = [];

    public IReadOnlyList<string> Warnings { get; init; } = [];
}

/// <summary>The seconds that a worker loses before a task.</summary>
/// <param name="Delivery">What a message takes beyond that of a deferred task.</param>
internal readonly record struct Overheads(double Deferred, double Immediate, double Delivery);
