namespace TaskSolver.Runtime.Execution;

/// <summary>Lets runs go on at once, unless one writes data that the other uses. Those take turns in the order of their coming.</summary>
internal sealed class RunGate
{
    private readonly Lock gate = new();
    private readonly List<DataClaim> running = [];
    private readonly LinkedList<Waiter> waiting = [];

    /// <summary>Ends when the run may begin, which must then <see cref="Leave"/>. It allocates only if the run has to wait.</summary>
    public Task EnterAsync(DataClaim claim, CancellationToken cancellation)
    {
        LinkedListNode<Waiter> entry;
        lock (gate)
        {
            if (!Conflicts(claim, before: null))
            {
                running.Add(claim);
                return Task.CompletedTask;
            }

            entry = waiting.AddLast(new Waiter(claim, new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously)));
        }

        WithdrawOnCancellation(entry, cancellation);
        return entry.Value.Turn.Task;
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
            running.Remove(claim);
            AdmitWaiting();
        }
    }

    private void WithdrawOnCancellation(LinkedListNode<Waiter> entry, CancellationToken cancellation)
    {
        var registration = cancellation.UnsafeRegister(_ => Withdraw(entry, cancellation), null);
        _ = entry.Value.Turn.Task.ContinueWith(_ => registration.Unregister(), TaskScheduler.Default);
    }

    private void Withdraw(LinkedListNode<Waiter> entry, CancellationToken cancellation)
    {
        lock (gate)
        {
            if (!entry.Value.Turn.TrySetCanceled(cancellation))
                return;
            waiting.Remove(entry);
            AdmitWaiting();
        }
    }

    private void AdmitWaiting()
    {
        for (var entry = waiting.First; entry is not null;)
        {
            var next = entry.Next;
            if (!Conflicts(entry.Value.Claim, entry))
            {
                waiting.Remove(entry);
                running.Add(entry.Value.Claim);
                entry.Value.Turn.SetResult();
            }

            entry = next;
        }
    }

    /// <summary>
    /// Whether it conflicts with a run that goes on, or with one that waits before it. Otherwise readers could starve a writer.
    /// </summary>
    private bool Conflicts(DataClaim claim, LinkedListNode<Waiter>? before)
    {
        foreach (var other in running)
        {
            if (claim.ConflictsWith(other))
                return true;
        }

        for (var entry = waiting.First; entry != before; entry = entry.Next)
        {
            if (claim.ConflictsWith(entry!.Value.Claim))
                return true;
        }

        return false;
    }

    private readonly record struct Waiter(DataClaim Claim, TaskCompletionSource Turn);
}
