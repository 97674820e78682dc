namespace TaskSolver.Runtime.Cluster;

/// <summary>What a process knows of the others and of its attempts. Any thread may use it.</summary>
internal sealed class ClusterMembership(int rank, int processes)
{
    private readonly Dictionary<int, Attempt> attempts = [];
    private int forgotten;
    private Failure? finalFailure;

    public int Rank => rank;

    /// <summary>The channel to each other process, by rank.</summary>
    public PeerChannel?[] Channels { get; } = new PeerChannel?[processes];

    /// <summary>The name of each process, by rank. Null for one that has not joined.</summary>
    public string?[] Names { get; } = new string?[processes];

    /// <summary>Completes with null when all have joined, or with the reason why they never will.</summary>
    public TaskCompletionSource<Failure?> Joined { get; } = new();

    public string NameOf(int node) => Names[node] ?? $"node {node}";

    /// <summary>The attempt with that number, which is made if it is new. Null if it is over and forgotten.</summary>
    public Attempt? Find(int epoch)
    {
        lock (attempts)
        {
            if (epoch <= forgotten)
                return null;
            if (attempts.TryGetValue(epoch, out var known))
                return known;
            var attempt = attempts[epoch] = new Attempt(this, epoch);
            if (finalFailure is not null)
                attempt.End(finalFailure);
            return attempt;
        }
    }

    public void Forget(Attempt attempt)
    {
        lock (attempts)
            attempts.Remove(forgotten = attempt.Epoch);
    }

    /// <summary>Fails the join, if it is still open, and every present and future attempt.</summary>
    public void FailAll(Failure failure)
    {
        Attempt[] open;
        lock (attempts)
            (failure, open) = (finalFailure ??= failure, [.. attempts.Values]);
        Joined.TrySetResult(failure);
        foreach (var attempt in open)
            attempt.End(failure);
    }
}
