using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime.Analysis;

internal enum LaneUse : byte
{
    Task,
    Message,
    Idle,
}

/// <param name="Index">The position in the trace's tasks or messages.</param>
internal readonly record struct LaneSlice(long Start, long End, LaneUse Use, int Index);

/// <summary>Sorts a trace by worker. Within a run, the time that no slice covers is overhead.</summary>
internal static class TraceLanes
{
    /// <summary>Each worker's slices, disjoint and in order of time.</summary>
    public static List<LaneSlice>[] Of(RecordedTrace trace)
    {
        int count = Math.Max(trace.Lanes, trace.Tasks.Select(task => task.Worker + 1).DefaultIfEmpty().Max());
        List<LaneSlice>[] busy = NewLanes(count), idle = NewLanes(count);
        foreach (var (index, task) in trace.Tasks.Index())
            Add(busy, task.Worker, new LaneSlice(task.Start, task.End, LaneUse.Task, index));
        foreach (var (index, message) in trace.Messages.Index())
            Add(busy, message.Worker, new LaneSlice(message.Start, message.End, LaneUse.Message, index));
        foreach (var stretch in trace.Idles)
            Add(idle, stretch.Worker, new LaneSlice(stretch.Start, stretch.End, LaneUse.Idle, 0));

        // A simulated worker that is doing nothing is idle, whether or not the trace says so.
        List<LaneSlice>? runs = trace is { IsSimulated: true, Idles.Count: 0 }
            ? [.. trace.Runs.Select(run => new LaneSlice(run.Start, run.End, LaneUse.Idle, 0))]
            : null;
        return [.. busy.Select((lane, worker) => Interleave(Separate(lane), runs ?? Separate(idle[worker])))];
    }

    /// <summary>From the start of the first run or task to the end of the last.</summary>
    public static (long Start, long End) Extent(RecordedTrace trace)
    {
        var all = trace.Runs.Select(run => (run.Start, run.End)).Concat(trace.Tasks.Select(task => (task.Start, task.End)));
        return all.DefaultIfEmpty().Aggregate((a, b) => (Math.Min(a.Start, b.Start), Math.Max(a.End, b.End)));
    }

    private static List<LaneSlice>[] NewLanes(int count) => [.. Enumerable.Range(0, count).Select(_ => new List<LaneSlice>())];

    private static void Add(List<LaneSlice>[] lanes, int worker, LaneSlice slice)
    {
        if ((uint)worker < lanes.Length)
            lanes[worker].Add(slice);
    }

    // A file that was edited or rounded can hold overlaps, which viewers refuse.
    private static List<LaneSlice> Separate(List<LaneSlice> lane)
    {
        lane.Sort((a, b) => a.Start != b.Start ? a.Start.CompareTo(b.Start) : (a.End, a.Index).CompareTo((b.End, b.Index)));
        long reached = long.MinValue;
        for (int at = 0; at < lane.Count; at++)
        {
            long start = Math.Max(lane[at].Start, reached);
            reached = Math.Max(lane[at].End, start);
            lane[at] = lane[at] with { Start = start, End = reached };
        }

        return lane;
    }

    /// <summary>Adds the parts of the idle stretches that nothing else covers.</summary>
    private static List<LaneSlice> Interleave(List<LaneSlice> busy, List<LaneSlice> idle)
    {
        var lane = new List<LaneSlice>(busy.Count + idle.Count);
        int next = 0;
        foreach (var stretch in idle)
        {
            while (true)
            {
                bool interrupted = next < busy.Count && busy[next].Start < stretch.End;
                long start = lane.Count == 0 ? stretch.Start : Math.Max(stretch.Start, lane[^1].End);
                long end = interrupted ? busy[next].Start : stretch.End;
                if (start < end)
                    lane.Add(stretch with { Start = start, End = end });
                if (!interrupted)
                    break;
                lane.Add(busy[next++]);
            }
        }

        lane.AddRange(busy.Skip(next));
        return lane;
    }
}
