namespace TaskSolver.Runtime.Graphs;

/// <summary>Rewrites tasks that reduce or commute into ones that only read and write, given the tasks one by one in order.</summary>
/// <remarks>
/// Tasks that contribute to a reduction "read" a group of partial results, in which each has its own part. When the group is full, or
/// the value is needed, one task "writes" the group to combine the parts, and another adds that to the value. So the order of the
/// operations follows from the list alone. Tasks that commute count as readers, and take a lock; an empty writer stands on either side.
/// </remarks>
/// <param name="add">Appends a task of the runtime's own.</param>
internal sealed class SharedUpdates(Action<TaskKind, Kernel, Access[]> add)
{
    /// <summary>With more resources than this, all are settled and forgotten, so that an endless stream takes bounded room.</summary>
    private const int MostResources = 1 << 14;

    private static readonly TaskKind Combine = new("combine", isHeavy: false), Fence = new("fence", isHeavy: false);

    private readonly SortedDictionary<int, PartialResults> groups = [];
    private readonly SortedDictionary<int, SemaphoreSlim> locks = [];
    private ResourceTable table = new();

    /// <summary>Whether a later task may have to be preceded by one of the runtime's own.</summary>
    public bool IsOpen { get; private set; }

    /// <summary>The same list if no task reduces or commutes.</summary>
    public static TaskList Expand(TaskList tasks)
    {
        if (!tasks.HasSharedUpdates)
            return tasks;
        var plain = new TaskList();
        var updates = new SharedUpdates((kind, kernel, accesses) =>
        {
            var own = plain[plain.Add(kind, Tile.None, kernel)];
            foreach (var (resource, mode) in accesses)
                own.Declare([resource], mode);
        });
        int[] numbers = new int[tasks.Count];
        foreach (var task in tasks)
        {
            List<Access> accesses = [.. task.Accesses];
            var copy = plain.AddCopy(task, updates.Rewrite(task.Kernel, accesses), accesses);
            numbers[task.Number] = copy.Number;
            copy.Details?.Follows = task.Details!.Follows?.ConvertAll(earlier => numbers[earlier]);
        }

        updates.SettleAll();
        return plain;
    }

    /// <summary>Appends any tasks that must come before this one, and gives the kernel to run.</summary>
    /// <param name="accesses">Those that reduce are replaced. Those that commute stay, and count as reads.</param>
    public Delegate Rewrite(Delegate kernel, List<Access> accesses)
    {
        if (table.Resources.Count > MostResources)
            SettleAll();
        for (int at = 0; at < accesses.Count; at++)
        {
            if (accesses[at].Mode < AccessMode.Commute || !Clashes(accesses[at], accesses))
                continue;
            accesses[at] = accesses[at].Mode == AccessMode.Commute
                ? accesses[at] with { Mode = AccessMode.Write }
                : throw new ArgumentException($"A task that contributes to {accesses[at].Resource} cannot also read or write it.");
        }

        foreach (var (resource, mode) in accesses)
            SettleBefore(table.NumberOf(resource), mode);

        List<Contribution> contributions = [];
        SortedDictionary<int, SemaphoreSlim>? held = null;
        for (int at = 0; at < accesses.Count; at++)
        {
            var (resource, mode) = accesses[at];
            if (mode == AccessMode.Commute)
            {
                (held ??= [])[table.NumberOf(resource)] = LockOf(resource);
            }
            else if (mode == AccessMode.Reduce)
            {
                var group = GroupOf((Reduction)resource);
                if (!contributions.Exists(contribution => contribution.Group == group))
                    contributions.Add(new Contribution(group, group.Count++));
                accesses[at] = new Access(group, AccessMode.Read);
            }
        }

        IsOpen = groups.Count + locks.Count > 0;
        kernel = contributions.Count == 0 ? kernel : Contributing(kernel, [.. contributions]);
        return held is null ? kernel : Locking(kernel, [.. held.Values]);
    }

    /// <summary>Appends the tasks that bring every reduction's value up to date, and end all commuting.</summary>
    public void SettleAll()
    {
        foreach (int resource in (int[])[.. groups.Keys, .. locks.Keys])
            Settle(resource);
        (table, IsOpen) = (new ResourceTable(), false);
    }

    private static Delegate Contributing(Delegate kernel, Contribution[] contributions) => kernel is AsyncKernel awaiting
        ? new AsyncKernel(task => awaiting(task.With(contributions)))
        : new Kernel(task =>
        {
            try
            {
                ((Kernel)kernel)(task.With(contributions));
            }
            finally
            {
                task.With([]);
            }
        });

    /// <param name="needed">All tasks take their locks in one order, so that none wait for each other in a circle.</param>
    private static AsyncKernel Locking(Delegate kernel, SemaphoreSlim[] needed) => async task =>
    {
        foreach (var gate in needed)
            await gate.WaitAsync();
        try
        {
            task.ThrowIfStopping();
            if (kernel is AsyncKernel awaiting)
                await awaiting(task);
            else
                task.RunPlain((Kernel)kernel);
            task.Wait();
        }
        catch (Exception error)
        {
            // Its spawned tasks may still be using the data, so the run must stop before the next task gets the locks.
            task.Fail(error);
            throw;
        }
        finally
        {
            foreach (var gate in needed)
                gate.Release();
        }
    };

    /// <summary>Whether the task also uses that data in another way, which leaves it no freedom of order.</summary>
    private bool Clashes(Access shared, List<Access> accesses)
    {
        int number = table.NumberOf(shared.Resource);
        foreach (var (resource, mode) in accesses)
        {
            int other = table.NumberOf(resource);
            if (other == number ? mode != shared.Mode : table.OverlapsOf(number).Contains(other))
                return true;
        }

        return false;
    }

    private void SettleBefore(int resource, AccessMode mode)
    {
        bool goesOn = mode == AccessMode.Commute
            ? locks.ContainsKey(resource)
            : mode == AccessMode.Reduce && groups.GetValueOrDefault(resource)?.Count < PartialResults.Size;
        if (!goesOn)
            Settle(resource);
        foreach (int other in table.OverlapsOf(resource))
            Settle(other);
    }

    private void Settle(int resource)
    {
        if (locks.Remove(resource))
            AddFence(table.Resources[resource]);
        if (!groups.Remove(resource, out var group))
            return;
        add(Combine, _ => group.CombineParts(), [new Access(group, AccessMode.Write)]);
        add(Combine, _ => group.AddToTotal(), [new Access(group, AccessMode.Write), new Access(group.Reduction, AccessMode.Write)]);
    }

    private PartialResults GroupOf(Reduction reduction) =>
        groups.GetValueOrDefault(table.NumberOf(reduction)) ?? (groups[table.NumberOf(reduction)] = reduction.NewGroup());

    private SemaphoreSlim LockOf(TaskResource resource)
    {
        if (locks.TryGetValue(table.NumberOf(resource), out var gate))
            return gate;
        AddFence(resource);
        return locks[table.NumberOf(resource)] = new SemaphoreSlim(1);
    }

    private void AddFence(TaskResource resource) => add(Fence, static _ => { }, [new Access(resource, AccessMode.Write)]);
}

/// <summary>A task's place among the partial results of a reduction.</summary>
internal readonly record struct Contribution(PartialResults Group, int Part);
