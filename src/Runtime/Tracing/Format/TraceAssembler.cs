using static TaskSolver.Runtime.Tracing.TraceFormat;

namespace TaskSolver.Runtime.Tracing;

/// <summary>Collects the events of a file, in any order, into a trace.</summary>
internal sealed class TraceAssembler
{
    private const long LargestNumber = 1L << 53;

    private readonly Dictionary<string, int> kinds = [];
    private readonly List<(long FirstId, long Tasks, RecordedRun Run)> runs = [];
    private readonly List<long> ids = [], dependencies = [];
    private readonly Dictionary<long, Outcome> unfinished = [];
    private readonly Dictionary<long, int> priorities = [];
    private readonly Dictionary<long, long> delays = [];
    private bool usesDevice;

    public RecordedTrace Trace { get; } = new();

    /// <summary>Events that it does not know are skipped.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(TraceEvent entry)
    {
        ref readonly var keys = ref entry.Values;
        switch (keys)
        {
            case { Phase: "X", Category.Length: > 0 }:
                AddTask(keys, entry.Dependencies);
                break;
            case { Phase: "X", FirstId: not null }:
                var run = new RecordedRun(keys.Name ?? "", StartOf(keys), EndOf(keys), 0, 0)
                {
                    Outcome = OutcomeOf(keys) ?? Outcome.Finished,
                    Steals = Whole(keys.Steals ?? 0, "steals", 0, int.MaxValue),
                    IsBlockedInTime = keys.IsNewestFirst,
                };
                runs.Add((Whole(keys.FirstId, "first_id", 0, LargestNumber), Whole(keys.Tasks, "tasks", 0, int.MaxValue), run));
                break;
            case { Phase: "X", Track: > KernelTrack and < FirstActorTrack, Name: "upload" or "download" }:
                Trace.Messages.Add(RecordedMessage.Copy(
                    keys.Name == "upload", Whole(keys.Bytes, "bytes", 0, LargestNumber), DeviceLane(keys), StartOf(keys), EndOf(keys)));
                break;
            case { Phase: "X", Receiver: not null }:
                Trace.Messages.Add(new RecordedMessage(
                    (int)Whole(keys.Sender, "sender", -1, MostTracks - 1), (int)Whole(keys.Receiver, "receiver", 0, MostTracks - 1),
                    Whole(keys.Bytes, "bytes", 0, LargestNumber), WorkerOf(keys), StartOf(keys), EndOf(keys)));
                break;
            case { Phase: "M", Name: "idle" }:
                Trace.Idles.Add(new RecordedIdle(WorkerOf(keys), StartOf(keys), EndOf(keys)));
                break;
            case { Phase: "M", Name: "task_kind" }:
                int kind = KindOf(keys.KindName);
                Trace.Kinds[kind] = new TaskKind(keys.KindName!, keys.IsHeavy);
                break;
            case { Phase: "i", Name: { } series, Iteration: not null } when entry.Others.TryGetValue(series, out double value):
                int iteration = (int)Whole(keys.Iteration, "iteration", 0, int.MaxValue);
                Trace.Samples.Add(new RecordedSample(series, StartOf(keys), iteration, value));
                break;
        }
    }

    /// <summary>Puts the tasks in order, turns ids into positions, and checks the result.</summary>
    /// <param name="isWhole">Whether the file came to its end, so that missing tasks are worth a warning of their own.</param>
    /// <param name="hasAllEvents">Whether the list of events came to its end.</param>
    public void Finish(string path, bool isWhole, bool hasAllEvents)
    {
        SortTasks();
        NumberDevice();
        runs.Sort((a, b) => (a.Run.Start, a.Run.End, a.FirstId, a.Tasks).CompareTo((b.Run.Start, b.Run.End, b.FirstId, b.Tasks)));
        int next = 0;
        foreach (var (firstId, count, run) in runs)
        {
            int first = next;
            for (; next < ids.Count && ids[next] >= firstId && ids[next] < firstId + count; next++)
                Link(next, first);
            Trace.Runs.Add(run with { FirstTask = first, TaskCount = next - first });
            if (next - first < count)
                MarkLastRunIncomplete();
        }

        // A run's idle stretches follow its tasks, so it may have lost records although it has every task.
        // Release 1.0 made such a file whole without marking the run.
        if (!hasAllEvents || (isWhole && Trace.IsCutShort && unfinished.Count == 0 && Trace.Runs.TrueForAll(run => run.IsComplete)))
            MarkLastRunIncomplete();

        if (next < ids.Count)
            throw new InputException($"task {ids[next]} belongs to no run.");
        if (isWhole && runs.Sum(run => run.Tasks) - ids.Count is > 0 and var missing)
            Trace.Warnings.Add($"the trace '{path}' lacks {missing} of the tasks that its runs count. Dependencies on them are left out.");
        TraceRules.Enforce(Trace, ids);
    }

    private static long Whole(long? value, string key, long least, long most) =>
        value >= least && value <= most ? value.Value : throw new InputException($"'{key}' must be a whole number from {least} to {most}.");

    private static long Time(long? value, string key) => value is >= 0 and <= LatestTime
        ? value.Value
        : throw new InputException($"'{key}' must be a number of microseconds from 0 to 1e15.");

    private static long StartOf(in TraceEvent.Keys keys) => Time(keys.Time, "ts");

    private static long EndOf(in TraceEvent.Keys keys) => Time(StartOf(keys) + Time(keys.Duration, "dur"), "ts + dur");

    private static Outcome? OutcomeOf(in TraceEvent.Keys keys) =>
        keys.Outcome is null ? null : new Outcome(keys.Outcome, keys.Error, keys.ErrorType);

    private void MarkLastRunIncomplete()
    {
        if (Trace.Runs is [.., { IsComplete: true } last])
            Trace.Runs[^1] = last with { Outcome = Outcome.Incomplete };
    }

    private int WorkerOf(in TraceEvent.Keys keys) => keys.Track is >= KernelTrack and < FirstActorTrack
        ? DeviceLane(keys)
        : (int)Whole(keys.Track, "tid", FirstWorkerTrack, FirstWorkerTrack + MostTracks - 1) - FirstWorkerTrack;

    /// <summary>Gives ~n for device n. <see cref="NumberDevice"/> turns that into a lane once the number of workers is known.</summary>
    private int DeviceLane(in TraceEvent.Keys keys)
    {
        usesDevice = true;
        return ~((int)(keys.Track! - KernelTrack) / 2);
    }

    private void NumberDevice()
    {
        if (!usesDevice)
            return;
        if (Trace.Device is null)
            throw new InputException("it has events on a device's track, but no 'metadata.device'.");
        foreach (ref var task in CollectionsMarshal.AsSpan(Trace.Tasks))
            task = task.Worker < 0 ? task with { Worker = Trace.Workers + ~task.Worker } : task;
        foreach (ref var message in CollectionsMarshal.AsSpan(Trace.Messages))
            message = message.Worker < 0 ? message with { Worker = Trace.Workers + ~message.Worker } : message;
        foreach (ref var idle in CollectionsMarshal.AsSpan(Trace.Idles))
            idle = idle.Worker < 0 ? idle with { Worker = Trace.Workers + ~idle.Worker } : idle;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddTask(in TraceEvent.Keys keys, List<long> earlier)
    {
        ids.Add(Whole(keys.Id, "id", 0, LargestNumber));
        int tile = keys.HasNoTile ? RecordedTask.NoTile : (int)Whole(keys.Tile, "tile", 0, int.MaxValue);
        Trace.Tasks.Add(new RecordedTask(KindOf(keys.Category), tile,
            (int)Whole(keys.Level, "level", 0, DeepestLevel), (int)Whole(keys.Subdomain, "subdomain", 0, MostTracks - 1),
            WorkerOf(keys), StartOf(keys), EndOf(keys), dependencies.Count, earlier.Count,
            keys.Label, Whole(keys.Bytes ?? 0, "bytes", 0, LargestNumber), (int)Whole(keys.Sender ?? -1, "sender", -1, MostTracks - 1)));
        foreach (long id in earlier)
            dependencies.Add(id >= 0 && id < ids[^1] ? id : throw new InputException("'dependencies' must be ids below the task's own."));
        if (OutcomeOf(keys) is { } outcome)
            unfinished[ids[^1]] = outcome;
        if (keys.Priority is not (null or 0))
            priorities[ids[^1]] = (int)Whole(keys.Priority, "priority", int.MinValue, int.MaxValue);
        if (keys.Delay is not (null or 0))
            delays[ids[^1]] = Whole(keys.Delay, "delay_ns", 0, LatestTime);
    }

    private int KindOf(string? name)
    {
        if (string.IsNullOrWhiteSpace(name))
            throw new InputException("a kind needs a name.");
        if (kinds.TryGetValue(name, out int number))
            return number;
        Trace.Kinds.Add(new TaskKind(name));
        return kinds[name] = kinds.Count;
    }

    private void SortTasks()
    {
        if (FirstOutOfOrder() < 0)
            return;
        CollectionsMarshal.AsSpan(ids).Sort(CollectionsMarshal.AsSpan(Trace.Tasks));
        if (FirstOutOfOrder() is >= 0 and var twice)
            throw new InputException($"two tasks have the id {ids[twice]}.");

        int FirstOutOfOrder() => Enumerable.Range(0, ids.Count).FirstOrDefault(task => task > 0 && ids[task] <= ids[task - 1], -1);
    }

    /// <summary>A dependency in an earlier run says nothing new, and is dropped like one on a task that is not there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Link(int position, int firstOfRun)
    {
        var task = Trace.Tasks[position];
        int first = Trace.Dependencies.Count;
        foreach (long id in CollectionsMarshal.AsSpan(dependencies).Slice(task.FirstDependency, task.DependencyCount))
        {
            int earlier = id < position && ids[(int)id] == id ? (int)id : ids.BinarySearch(id);
            if (earlier >= firstOfRun)
                Trace.Dependencies.Add(earlier);
        }

        Trace.Tasks[position] = task with { FirstDependency = first, DependencyCount = Trace.Dependencies.Count - first };
        if (unfinished.TryGetValue(ids[position], out var outcome))
            Trace.Unfinished[position] = outcome;
        if (priorities.TryGetValue(ids[position], out int priority))
            Trace.Priorities[position] = priority;
        if (delays.TryGetValue(ids[position], out long delay))
            Trace.Delays[position] = delay;
    }
}
