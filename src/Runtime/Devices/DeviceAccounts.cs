using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime.Devices;

/// <summary>Adds each completed submission to the device's totals, to the trace and to the measured costs.</summary>
internal sealed class DeviceAccounts(DeviceInfo device)
{
    /// <summary>A smaller copy measures the latency, and a larger one the bandwidth.</summary>
    private const int LargeCopy = 1 << 16;

    private readonly Lock gate = new();
    private readonly OrderedDictionary<string, long> tasks = [];
    private readonly CostModel model = new();
    private readonly CostEstimate latencies = new(), rates = new();
    private DeviceRecords? records;
    private DeviceGraph? run;
    private long[]? hostTicks;
    private long launches, uploaded, downloaded, reached;
    private double copySeconds, kernelSeconds, backlog;

    /// <summary>Until copies have been measured, they are taken to cost one call to the driver, and to run at 10 GB/s.</summary>
    private double latency = 1e-5, secondsPerByte = 1e-10;

    /// <summary>The expected seconds of the shared tasks that the driver has taken, and that have not completed.</summary>
    public double Backlog => Volatile.Read(ref backlog);

    public double CopySeconds(long bytes) => bytes == 0 ? 0 : latency + (secondsPerByte * bytes);

    public void Expect(int task) => Volatile.Write(ref backlog, backlog + run!.Costs!.Seconds[task]);

    /// <param name="ticks">Where the workers put each node's time, if anywhere.</param>
    public void BeginRun(DeviceGraph graph, bool isRecorded, long[]? ticks, bool isShared)
    {
        (run, hostTicks, backlog, records) = (graph, ticks, 0, isRecorded ? new DeviceRecords() : null);
        if (isShared && ticks is not null)
            Array.Fill((graph.Costs ??= new GraphCosts(graph.Graph, model)).Ticks, GraphCosts.NotTimed);
    }

    /// <summary>Returns the run's records, if it was recorded.</summary>
    public DeviceRecords? EndRun()
    {
        lock (gate)
        {
            if (hostTicks is not null && run!.Costs?.Learn() == true)
                run.Graph.Cache.Clear();
            if (hostTicks is not null)
                (latency, secondsPerByte) = (latencies.Value ?? latency, rates.Value ?? secondsPerByte);
            var finished = records;
            (run, records, hostTicks) = (null, null, null);
            return finished;
        }
    }

    public void Record(DeviceSubmission submission)
    {
        // The device's clock gives only durations. They are laid end to end from the earliest time that the submission can have begun.
        long now = Stopwatch.GetTimestamp();
        reached = Math.Max(reached, submission.SubmittedAt);
        double total = submission.Steps.Sum(step => step.Seconds);
        double scale = total > 0 ? Math.Min(Stopwatch.Frequency, (now - reached) / total) : 0;
        lock (gate)
        {
            int first = 0;
            foreach (var step in submission.Steps)
            {
                long start = reached;
                reached = Math.Min(now, start + (long)(scale * step.Seconds));
                if (step.Kind == SubmissionStepKind.Batch)
                    RecordBatch(submission.Tasks.GetRange(first, step.Amount), step, start);
                else
                    RecordCopy(step, start);
                first += step.Kind == SubmissionStepKind.Batch ? step.Amount : 0;
            }
        }
    }

    public DeviceUsage Usage(TimeSpan compileTime, long bytesAllocated)
    {
        lock (gate)
        {
            return new DeviceUsage(device)
            {
                Tasks = new OrderedDictionary<string, long>(tasks),
                Launches = launches,
                CompileTime = compileTime,
                CopyTime = TimeSpan.FromSeconds(copySeconds),
                KernelTime = TimeSpan.FromSeconds(kernelSeconds),
                BytesUploaded = uploaded,
                BytesDownloaded = downloaded,
                BytesAllocated = bytesAllocated,
            };
        }
    }

    private void Count(string kind, int count) => tasks[kind] = tasks.GetValueOrDefault(kind) + count;

    private void RecordCopy(SubmissionStep step, long start)
    {
        copySeconds += step.Seconds;
        (step.Kind == SubmissionStepKind.Upload ? ref uploaded : ref downloaded) += step.Amount;
        (step.Amount < LargeCopy ? latencies : rates).Add(step.Amount < LargeCopy ? step.Seconds : step.Seconds / step.Amount);
        records?.Copies.Add((step.Kind == SubmissionStepKind.Upload, step.Amount, start, reached));
    }

    /// <summary>The tasks of a batch run together, so each is given a share of its time, by size.</summary>
    private void RecordBatch(List<int> batch, SubmissionStep step, long start)
    {
        (launches, kernelSeconds) = (launches + step.Launches, kernelSeconds + step.Seconds);
        if (run is null)
            return;
        foreach (int node in batch)
        {
            if (run.Work[node] is not DeviceSegment segment)
                Count(run.Graph.Nodes.KindOf(node)!.Name, 1);
            else
                segment.TaskCounts.ForEach(kind => Count(kind.Key, kind.Value));
        }

        if (records is null && hostTicks is null)
            return;
        double total = batch.Sum(node => (double)run.Graph.Nodes.Sizes[node]), before = 0;
        long from = start;
        foreach (int node in batch)
        {
            long to = Math.Min(reached, start + (long)((reached - start) * ((before += run.Graph.Nodes.Sizes[node]) / total)));
            records?.Tasks.Add(new TaskRecord(node, from, to));
            hostTicks?[node] = run.Costs is null ? to - from : GraphCosts.NotTimed;
            if (run.Costs is { } costs)
                (costs.Ticks[node], backlog) = (to - from, Math.Max(0, backlog - costs.Seconds[node]));
            from = to;
        }
    }
}
