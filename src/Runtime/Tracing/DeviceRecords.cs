namespace TaskSolver.Runtime.Tracing;

/// <summary>What the device did in one run, in order of time. Times are <see cref="System.Diagnostics.Stopwatch"/> timestamps.</summary>
internal sealed class DeviceRecords
{
    public List<TaskRecord> Tasks { get; } = [];

    public List<(bool IsUpload, long Bytes, long Start, long End)> Copies { get; } = [];

    /// <summary>Adds the copies, and the stretches between <paramref name="start"/> and <paramref name="end"/> without work.</summary>
    public void AppendTo(RecordedTrace trace, int lane, long origin, long start, long end)
    {
        foreach (var copy in Copies)
            trace.Messages.Add(RecordedMessage.Copy(copy.IsUpload, copy.Bytes, lane, Time(copy.Start), Time(copy.End)));
        var busy = Tasks.Select(task => (task.Start, task.End)).Concat(Copies.Select(copy => (copy.Start, copy.End)));
        foreach (var (from, to) in busy.Order().Append((end, end)))
        {
            if (Time(start) < Time(from))
                trace.Idles.Add(new RecordedIdle(lane, Time(start), Time(from)));
            start = to;
        }

        long Time(long timestamp) => RunRecord.Nanoseconds(timestamp, origin);
    }
}
