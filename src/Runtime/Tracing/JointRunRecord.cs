using TaskSolver.Runtime.Cluster;

namespace TaskSolver.Runtime.Tracing;

/// <summary>One finished run as all processes recorded it, on the first one's clock.</summary>
/// <remarks>
/// The first process's run encloses the others', and no message arrives before it is sent. That bounds each clock's offset from both
/// sides to about one latency, anew in every run, so drift does not add up. A clock that fits as it is, as on one machine, is kept.
/// </remarks>
/// <param name="Others">The <see cref="ProcessRecords"/> of each process, by rank. The first is not used.</param>
/// <param name="Workers">The number of workers of each process.</param>
internal sealed record JointRunRecord(RunRecord Own, GraphPart Graph, byte[][] Others, int[] Workers) : ITraceEntry
{
    public int Records => Own.Records + Others.Sum(bytes => bytes.Length / 24);

    public void AppendTo(RecordedTrace trace, long origin)
    {
        ProcessRecords[] parts = [ProcessRecords.Of(Own, Graph), .. Others.Skip(1).Select(ProcessRecords.Read)];
        (int Process, int Index)[] places =
            [.. parts.SelectMany((part, process) => Enumerable.Range(0, part.Places.Length).Select(index => (process, index)))];
        Array.Sort(parts.SelectMany(part => part.Places).ToArray(), places);
        int[][] positions = Array.ConvertAll(parts, part => new int[part.Places.Length]);
        foreach (var (position, (process, index)) in places.Index())
            positions[process][index] = position;

        long[] offsets = Offsets(parts, places);
        long start = RunRecord.Nanoseconds(Own.Start, origin), end = RunRecord.Nanoseconds(Own.End, origin);
        var frames = new ProcessFrame[parts.Length];
        for (int process = 0, lane = 0; process < parts.Length; lane += Workers[process++])
        {
            frames[process] = new ProcessFrame(start + offsets[process], end, lane, Workers[process], Workers.Sum() + process,
                [.. parts[process].Trace.Kinds.Select(trace.NumberOf)]);
        }

        int first = trace.Tasks.Count;
        foreach (var (process, index) in places)
            AppendTask(trace, first, parts[process], index, positions[process], frames[process]);
        AppendRest(trace, parts, frames, start);
        trace.Runs.Add(parts[0].Run with
        {
            Start = start,
            End = end,
            FirstTask = first,
            TaskCount = places.Length,
            Steals = parts.Sum(part => part.Run.Steals),
        });
    }

    /// <summary>When each process began its run, in nanoseconds after the first began. Each is fitted to those before it.</summary>
    private static long[] Offsets(ProcessRecords[] parts, (int Process, int Index)[] places)
    {
        var messages = places.Zip(places.Skip(1)).Where(ends => parts[ends.Second.Process].Places[ends.Second.Index].IsReceive)
            .ToLookup(ends => Math.Max(ends.First.Process, ends.Second.Process));
        long[] offsets = new long[parts.Length];
        for (int process = 1; process < parts.Length; process++)
        {
            long latest = Math.Max(0, parts[0].Run.End - parts[process].Run.End), least = 0, most = latest;
            foreach (var (send, receive) in messages[process])
            {
                long flight = parts[receive.Process].Trace.Tasks[receive.Index].End - parts[send.Process].Trace.Tasks[send.Index].Start;
                if (send.Process == process)
                    most = Math.Min(most, offsets[receive.Process] + flight);
                else
                    least = Math.Max(least, offsets[send.Process] - flight);
            }

            long shown = RunRecord.Nanoseconds(parts[process].Began, parts[0].Began);
            offsets[process] = shown >= least && shown <= most ? shown : Math.Clamp((least + most) / 2, 0, latest);
        }

        return offsets;
    }

    private static void AppendTask(RecordedTrace trace, int first, ProcessRecords part, int index, int[] positions, ProcessFrame frame)
    {
        var task = part.Trace.Tasks[index];
        task = task with
        {
            Kind = frame.Kinds[task.Kind],
            Worker = frame.Lane(task.Worker),
            Start = frame.Time(task.Start),
            End = frame.Time(task.End),
            FirstDependency = trace.Dependencies.Count,
        };
        foreach (int earlier in part.Trace.DependenciesOf(index))
            trace.Dependencies.Add(first + positions[earlier]);
        if (trace.Tasks.Count > first && part.Places[index].IsReceive && trace.Tasks[^1] is var send && send.Start <= task.End)
        {
            // A send may still be returning when its parcel has arrived, and a receive that keeps to a plan waits inside its kernel.
            task = task with { Start = Math.Max(task.Start, Math.Min(send.End, task.End)) };
            trace.Tasks[^1] = send with { End = Math.Min(send.End, task.Start) };
            trace.Dependencies.Add(trace.Tasks.Count - 1);
        }

        if (part.Trace.Priorities.TryGetValue(index, out int priority))
            trace.Priorities[trace.Tasks.Count] = priority;
        trace.Tasks.Add(task with { DependencyCount = trace.Dependencies.Count - task.FirstDependency });
    }

    private static void AppendRest(RecordedTrace trace, ProcessRecords[] parts, ProcessFrame[] frames, long start)
    {
        foreach (var (part, frame) in parts.Zip(frames))
        {
            trace.Messages.AddRange(part.Trace.Messages.Select(message =>
                message with { Worker = frame.Lane(message.Worker), Start = frame.Time(message.Start), End = frame.Time(message.End) }));

            // A worker also has nothing to do before its process hears of the run, and after that has finished its part.
            trace.Idles.AddRange(part.Trace.Idles.Select(idle => new RecordedIdle(frame.Lane(idle.Worker),
                idle.Start == 0 ? start : frame.Time(idle.Start), idle.End == part.Run.End ? frame.End : frame.Time(idle.End))));
        }
    }

    /// <summary>Converts one process's times, lanes and kinds to those of the joint trace.</summary>
    private sealed record ProcessFrame(long Zero, long End, int FirstLane, int Workers, int DeviceLane, int[] Kinds)
    {
        public long Time(long own) => Math.Min(Zero + own, End);

        public int Lane(int own) => own == Workers ? DeviceLane : FirstLane + own;
    }
}
