namespace TaskSolver.Runtime.Tracing;

/// <summary>Reads one runtime's figures from what its workers keep anyway, so that no task pays for them. Any thread may use it.</summary>
internal sealed class RuntimeCounts
{
    /// <summary>Keeps the logs of finished nodes from being reset or freed while they are read.</summary>
    private readonly Lock gate = new();
    private readonly WorkerPool pool;
    private readonly FinishedLog[] logs;

    /// <summary>How many nodes of each log have been looked at.</summary>
    private readonly int[] seen;

    /// <summary>The process's instruments, and those of any exports.</summary>
    private volatile LiveMetrics[] instruments = [ProcessMetrics.Instruments];

    /// <summary>The graph whose nodes the logs hold.</summary>
    private CompiledGraph? logged;
    private LiveFigures? final;
    private long inEarlierRuns, inLoggedRun, slept;
    private int runs;

    public RuntimeCounts(WorkerPool pool)
    {
        this.pool = pool;
        logs = [.. pool.Members.Select(worker => worker.Finished).Append(pool.DeviceFinished).OfType<FinishedLog>()];
        seen = new int[logs.Length];
        ProcessMetrics.Add(this);
    }

    public void Attach(LiveMetrics metrics)
    {
        lock (gate)
            instruments = [.. instruments, metrics];
    }

    public void Detach(LiveMetrics metrics)
    {
        lock (gate)
            instruments = [.. instruments.Except([metrics])];
    }

    /// <summary>Counts what is left in the logs, and empties them for the scheduler's run of this graph.</summary>
    public void ResetLogs(CompiledGraph graph)
    {
        using var held = gate.EnterScope();
        inEarlierRuns += CountLogged();
        (logged, inLoggedRun) = (graph, 0);
        Array.Clear(seen);
        foreach (var log in logs)
            log.Reset(graph.Nodes.Length);
    }

    /// <returns>The time to give to <see cref="EndRun"/>.</returns>
    public long BeginRun()
    {
        Interlocked.Increment(ref runs);
        return Stopwatch.GetTimestamp();
    }

    public void EndRun(string name, Outcome outcome, long start)
    {
        Interlocked.Decrement(ref runs);
        foreach (var metrics in instruments)
            metrics.RecordRun(name, outcome, start);
    }

    public LiveFigures Read()
    {
        using var held = gate.EnterScope();
        if (final is not null)
            return final.Value;
        var sum = new LiveFigures { Finished = inEarlierRuns + CountLogged(), Runs = Volatile.Read(ref runs) };
        foreach (var worker in pool.Members)
        {
            var (ticks, isAsleep) = pool.Idle.SleepOf(worker.Index);
            sum += new LiveFigures(worker.FlowTasks, worker.Stack.Spawned, worker.Steals, ticks, Workers: 1, isAsleep ? 0 : 1, Runs: 0);
        }

        // A worker that is just waking may have read the clock before this thread did.
        return sum with { Slept = slept = Math.Max(slept, sum.Slept) };
    }

    /// <summary>Fixes the figures. Call it once, before the workers' logs are freed.</summary>
    public void Close()
    {
        lock (gate)
            final = Read().Totals;
        ProcessMetrics.Retire(this);
    }

    /// <summary>The tasks in the logs, which also hold messages. A whole run needs no search.</summary>
    private long CountLogged()
    {
        long nodes = 0;
        foreach (var log in logs)
            nodes += log.Count;
        if (logged is null || nodes == logged.Nodes.Length)
            return logged?.CountedTasks ?? 0;
        for (int log = 0; log < logs.Length; log++)
        {
            for (var finished = logs[log].Nodes; seen[log] < finished.Length; seen[log]++)
                inLoggedRun += logged.Nodes.TaskOf(finished[seen[log]]) < 0 ? 0 : 1;
        }

        return inLoggedRun;
    }
}
