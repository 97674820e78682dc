namespace TaskSolver.Runtime.Execution;

/// <summary>Lets runs go on at once, unless one writes data that the other uses. Those take turns in the order of their coming.</summary>
/// <remarks>
/// Each piece of data has a line, and a run begins when it has got through all of its own. It joins them all at once, so no runs wait for
/// each other in a circle. What a run costs here does not depend on how many others there are.
/// </remarks>
internal sealed class RunGate
{
    private readonly Lock gate = new();
    private readonly Dictionary<object, Line> lines = new(ReferenceEqualityComparer.Instance);

    /// <summary>The only run, if no other has come since it began. It is in no line, so that it need not work out its data.</summary>
    private DataClaim? alone;

    /// <summary>Ends when the run may begin, which must then <see cref="Leave"/>. A run that is alone allocates nothing.</summary>
    public Task EnterAsync(DataClaim claim, CancellationToken cancellation)
    {
        Waiter? waiter = null;
        lock (gate)
        {
            if (alone is not null)
                Join(alone);
            alone = lines.Count == 0 ? claim : null;
            if (alone is null)
                waiter = Join(claim);
        }

        if (waiter is null)
            return Task.CompletedTask;
        WithdrawOnCancellation(waiter, cancellation);
        return waiter.Turn.Task;
    }

    public void Enter(DataClaim claim, CancellationToken cancellation) => EnterAsync(claim, cancellation).GetAwaiter().GetResult();

    /// <summary>Claims work out their data at first use, so they are only compared under the lock.</summary>
    public bool Conflict(DataClaim first, DataClaim second)
    {
        lock (gate)
            return first.ConflictsWith(second);
    }

    public void Leave(DataClaim claim)
    {
        lock (gate)
        {
            if (alone is null)
                LeaveLines(claim, withdrawn: null);
            alone = null;
        }
    }

    private void WithdrawOnCancellation(Waiter waiter, CancellationToken cancellation)
    {
        var registration = cancellation.UnsafeRegister(_ => Withdraw(waiter, cancellation), null);
        _ = waiter.Turn.Task.ContinueWith(_ => registration.Unregister(), TaskScheduler.Default);
    }

    private void Withdraw(Waiter waiter, CancellationToken cancellation)
    {
        lock (gate)
        {
            if (waiter.Turn.TrySetCanceled(cancellation))
                LeaveLines(waiter.Claim, waiter);
        }
    }

    /// <summary>Null if the run need not wait. It passes none that waits, or readers could starve a writer.</summary>
    private Waiter? Join(DataClaim claim)
    {
        Waiter? waiter = null;
        foreach (var (data, writes) in claim.Written)
        {
            ref var line = ref CollectionsMarshal.GetValueRefOrAddDefault(lines, data, out _);
            if (line.Waiting is { Count: > 0 } || !line.TryAdmit(writes))
                (waiter ??= new Waiter(claim)).Places[data] = (line.Waiting ??= []).AddLast(waiter);
        }

        return waiter;
    }

    private void LeaveLines(DataClaim claim, Waiter? withdrawn)
    {
        foreach (object data in claim.Written.Keys)
        {
            ref var line = ref CollectionsMarshal.GetValueRefOrNullRef(lines, data);
            if (withdrawn is not null && withdrawn.Places.TryGetValue(data, out var place))
                line.Waiting!.Remove(place);
            else
                line.Users--;
            while (line.Waiting?.First?.Value is { } next && line.TryAdmit(next.Claim.Written[data]))
            {
                line.Waiting.RemoveFirst();
                next.Places.Remove(data);
                if (next.Places.Count == 0)
                    next.Turn.SetResult();
            }

            if (line.Users == 0)
                lines.Remove(data);
        }
    }

    private struct Line
    {
        /// <summary>The runs that have got through: one that writes the data, or any number that read it.</summary>
        public int Users;
        public LinkedList<Waiter>? Waiting;
        private bool isWritten;

        public bool TryAdmit(bool writes)
        {
            if (Users > 0 && (writes || isWritten))
                return false;
            (Users, isWritten) = (Users + 1, writes);
            return true;
        }
    }

    private sealed class Waiter(DataClaim claim)
    {
        public DataClaim Claim => claim;

        public TaskCompletionSource Turn { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        /// <summary>Its places in the lines that it has not got through.</summary>
        public Dictionary<object, LinkedListNode<Waiter>> Places { get; } = new(ReferenceEqualityComparer.Instance);
    }
}
