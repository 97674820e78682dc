namespace TaskSolver.Runtime.Tracing;

/// <summary>One run of a graph as its workers recorded it. Times are <see cref="Stopwatch"/> timestamps.</summary>
internal sealed class RunRecord(CompiledGraph graph, int workers) : ITraceEntry
{
    private static readonly double NanosecondsPerTick = 1e9 / Stopwatch.Frequency;

    private readonly (TraceBuffer.Batch Nodes, TraceBuffer.Batch Busy)[] batches = new (TraceBuffer.Batch, TraceBuffer.Batch)[workers];
    private Outcome outcome = Outcome.Finished;
    private long steals;

    // Both are null for a run that finished.
    private Dictionary<int, Outcome>? unfinished;
    private List<(int Worker, int Node, long Start)>? stuck;

    /// <summary>The last strand of each task that has spawned, if any has.</summary>
    private Dictionary<int, Strand>? splitTasks;

    public long Start { get; } = Stopwatch.GetTimestamp();

    public long End { get; private set; }

    public int Records => graph.Nodes.Length + (4 * batches.Length) + 4
        + (splitTasks?.Values.Sum(last => StrandTrace.RecordsForEach * last.Log.Strands.Count) ?? 0);

    /// <summary>What the device did, if there is one. It counts as the worker after the last.</summary>
    public DeviceRecords? Device { get; set; }

    public static long Nanoseconds(long timestamp, long origin) => (long)((timestamp - origin) * NanosecondsPerTick);

    /// <summary>Takes over the workers' records, without copying them.</summary>
    public void Close(IReadOnlyList<Worker> members, Outcome result, long stolen)
    {
        (outcome, steals) = (result, stolen);
        for (int index = 0; index < members.Count; index++)
        {
            // The running node is read before the records. A kernel that returns in between is then seen twice, and never missed.
            var worker = members[index];
            int running = result == Outcome.Abandoned ? worker.RunningNode : -1;
            long since = worker.RunningSince;
            batches[index] = (worker.Records.Take(), worker.BusySpans.Take());
            foreach (var (node, last) in worker.TakeSplitTasks() ?? [])
                (splitTasks ??= [])[node] = last;
            if (worker.TakeFault() is { } fault)
                (unfinished ??= [])[fault.Node] = fault.Outcome;
            if (running < 0 || batches[index].Nodes.Segments().Any(records => records.Any(record => record.Node == running)))
                continue;
            (stuck ??= []).Add((index, running, since));
            (unfinished ??= [])[running] = Outcome.Abandoned;
        }

        End = Stopwatch.GetTimestamp();
    }

    public void AppendTo(RecordedTrace trace, long origin)
    {
        var executions = new Execution[graph.Nodes.Length];
        int firstMessage = trace.Messages.Count;
        for (int worker = 0; worker < batches.Length; worker++)
        {
            foreach (var records in batches[worker].Nodes.Segments())
                Enter(records, worker, origin, executions);
            if (splitTasks is null)
                AppendIdles(trace, worker, origin);
        }

        if (Device is not null)
        {
            Enter([.. Device.Tasks], batches.Length, origin, executions);
            Device.AppendTo(trace, batches.Length, origin, Start, End);
        }

        foreach (var (worker, node, start) in stuck ?? [])
            Enter([new TaskRecord(node, start, End)], worker, origin, executions);

        int first = trace.Tasks.Count;
        AppendNodes(trace, executions, origin);
        trace.Runs.Add(new RecordedRun(graph.Name, Nanoseconds(Start, origin), Nanoseconds(End, origin), first, trace.Tasks.Count - first)
        {
            Outcome = outcome,
            Steals = steals,
            IsBlockedInTime = graph.IsBlockedInTime,
        });
        trace.IsCutShort |= outcome != Outcome.Finished;
        if (splitTasks is not null)
            StrandTrace.AppendIdles(trace, firstMessage);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Enter(ReadOnlySpan<TaskRecord> records, int worker, long origin, Execution[] executions)
    {
        foreach (var record in records)
            executions[record.Node] = new Execution(true, worker, Nanoseconds(record.Start, origin), Nanoseconds(record.End, origin));
    }

    private void AppendIdles(RecordedTrace trace, int worker, long origin)
    {
        long since = Start;
        foreach (var spans in batches[worker].Busy.Segments())
        {
            foreach (var busy in spans)
            {
                Add(since, busy.Start);
                since = busy.End;
            }
        }

        // The workers of an abandoned run may not have closed their last stretch of work.
        if (outcome != Outcome.Abandoned)
            Add(since, End);

        void Add(long start, long end)
        {
            if (Nanoseconds(start, origin) < Nanoseconds(end, origin))
                trace.Idles.Add(new RecordedIdle(worker, Nanoseconds(start, origin), Nanoseconds(end, origin)));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AppendNodes(RecordedTrace trace, Execution[] executions, long origin)
    {
        var kinds = new Dictionary<TaskKind, int>();
        int[] positions = new int[executions.Length];
        List<int> dependencies = [];
        for (int index = 0; index < executions.Length; index++)
        {
            var (began, worker, start, end) = executions[index];
            var node = graph.Nodes[index];
            if (began && node.Message is { } message)
                trace.Messages.Add(new RecordedMessage(message.Sender, message.Receiver, message.Bytes, worker, start, end));
            if (!began || node.Kind is null)
                continue;
            if (!kinds.TryGetValue(node.Kind, out int kind))
                kinds[node.Kind] = kind = trace.NumberOf(node.Kind);

            int firstDependency = trace.Dependencies.Count;
            graph.FindDependencies(index, dependencies);
            foreach (int earlier in dependencies)
            {
                if (executions[earlier].Began)
                    trace.Dependencies.Add(positions[earlier]);
            }

            int firstStrand = trace.Tasks.Count;
            if (splitTasks?.GetValueOrDefault(index) is { } last)
                firstDependency = AppendEarlierStrands(trace, last, firstDependency, origin);
            positions[index] = trace.Tasks.Count;
            if (graph.HasPriorities && graph.Nodes.DetailsOf(index) is { Priority: not 0 } details)
            {
                for (int strand = firstStrand; strand <= positions[index]; strand++)
                    trace.Priorities[strand] = details.Priority;
            }

            if (unfinished?.GetValueOrDefault(index) is { } ending)
                trace.Unfinished[trace.Tasks.Count] = ending;
            trace.Tasks.Add(new RecordedTask(kind, RecordedTask.IndexOf(node.Tile), node.Tile.Level, node.Tile.Subdomain, worker, start,
                end, firstDependency, trace.Dependencies.Count - firstDependency, node.Label, (long)graph.Nodes.Bytes[index],
                graph.Nodes.DetailsOf(index)?.Sender ?? -1));
        }
    }

    /// <summary>
    /// A task that has spawned is recorded as its last strand. This hands its dependencies to its first, and gives where those of the
    /// last begin.
    /// </summary>
    private static int AppendEarlierStrands(RecordedTrace trace, Strand last, int firstDependency, long origin)
    {
        var (dependencies, first) = (trace.Dependencies[firstDependency..], trace.Tasks.Count);
        CollectionsMarshal.SetCount(trace.Dependencies, firstDependency);
        StrandTrace.Append(trace, last.Log, origin, CollectionsMarshal.AsSpan(dependencies));
        firstDependency = trace.Dependencies.Count;
        StrandTrace.AppendDependencies(trace, last, first);
        return firstDependency;
    }

    private readonly record struct Execution(bool Began, int Worker, long Start, long End);
}
