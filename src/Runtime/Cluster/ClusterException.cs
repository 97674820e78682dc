namespace TaskSolver.Runtime;

/// <summary>A process of the cluster was lost, was refused, never joined or broke down. The message names it.</summary>
public sealed class ClusterException : Exception
{
    internal ClusterException(int rank, string message)
        : base(message) => Rank = rank;

    /// <summary>That process's <see cref="ClusterOptions.Rank"/>.</summary>
    public int Rank { get; }

    /// <summary>Whether the process is still there, and has itself reported that its work threw.</summary>
    internal bool IsReported { get; init; }

    /// <summary>Whether the survivors are about to run the work again.</summary>
    internal bool IsRecovered { get; init; }
}
