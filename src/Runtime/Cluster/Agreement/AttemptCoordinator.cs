namespace TaskSolver.Runtime.Cluster;

/// <summary>The first process's decisions: who takes part in an attempt, and how it ends. The others only follow.</summary>
/// <param name="tell">Gives a notice to a rank, which may be 0.</param>
internal sealed class AttemptCoordinator(int processes, Action<int, Notice> tell)
{
    private readonly SortedSet<int> members = [.. Enumerable.Range(0, processes)];
    private readonly HashSet<int> working = [];
    private Failure? pendingLoss;
    private int epoch;
    private bool recovers;

    public void Begin(int epoch, bool recovers)
    {
        (this.epoch, this.recovers) = (epoch, recovers);
        if (pendingLoss is not null && !IsRecovered(pendingLoss))
        {
            End(pendingLoss);
            return;
        }

        pendingLoss = null;
        working.UnionWith(members);
        TellAll(new Notice(NoticeKind.Begin, epoch) { Ranks = [.. members] });
    }

    public void Report(int rank, Notice report)
    {
        // A process can still fail after it has finished, while it passes its last parcels on.
        if (report.Epoch != epoch || working.Count == 0 || !members.Contains(rank))
            return;
        working.Remove(rank);
        if (report.Failure is not null || working.Count == 0)
            End(report.Failure);
    }

    /// <summary>Takes a process out for good.</summary>
    public void Remove(int rank, Failure loss)
    {
        if (!members.Remove(rank))
            return;
        if (working.Count == 0)
            pendingLoss ??= loss;
        else
            End(IsRecovered(loss) ? loss with { Kind = FailureKind.Recovered } : loss);
    }

    /// <summary>A process that was interrupted is not lost: the user wants all to stop.</summary>
    private bool IsRecovered(Failure loss) => recovers && loss.Kind != FailureKind.Cancelled;

    private void End(Failure? failure)
    {
        working.Clear();
        TellAll(new Notice(NoticeKind.End, epoch, failure));
    }

    // Node 0 is told last, since it acts on the notice at once and may then leave the cluster.
    private void TellAll(Notice notice)
    {
        foreach (int rank in members.Reverse())
            tell(rank, notice);
    }
}
