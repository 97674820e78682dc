using System.Diagnostics.Metrics;

namespace TaskSolver.Runtime.Tracing;

/// <summary>Counts a trace into a meter's instruments.</summary>
internal sealed class TraceMetrics(Meter meter)
{
    private const double SecondsPerNanosecond = 1e-9;

    private readonly Counter<long> tasks = meter.CreateCounter<long>("tasksolver.tasks", "{task}", "Tasks that ran");
    private readonly Counter<long> steals = meter.CreateCounter<long>("tasksolver.steals", "{task}", "Tasks taken from another worker");
    private readonly Counter<double> idle =
        meter.CreateCounter<double>("tasksolver.idle_time", "s", "Workers' time without a task in runs");
    private readonly Counter<long> bytes = meter.CreateCounter<long>("tasksolver.bytes_exchanged", "By", "Data in messages between actors");

    private readonly Histogram<double> wait = meter.CreateHistogram("tasksolver.queue_wait", "s",
        "From the end of a task's last dependency to its start", tags: null,
        new InstrumentAdvice<double> { HistogramBucketBoundaries = [1e-7, 1e-6, 3e-6, 1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 0.01, 0.1, 1] });

    public void Append(RecordedTrace part)
    {
        KeyValuePair<string, object?>[] kinds =
            [.. part.Kinds.Select(kind => new KeyValuePair<string, object?>("tasksolver.kind", kind.Name))];
        foreach (var run in part.Runs)
        {
            for (int task = run.FirstTask; task < run.FirstTask + run.TaskCount; task++)
                wait.Record(SecondsPerNanosecond * (part.Tasks[task].Start - part.ReadyTimeOf(task, run)), kinds[part.Tasks[task].Kind]);
            steals.Add(run.Steals);
        }

        foreach (var (kind, count) in part.Tasks.CountBy(task => task.Kind))
            tasks.Add(count, kinds[kind]);
        idle.Add(part.Idles.Where(stretch => !part.IsDevice(stretch.Worker))
            .Sum(stretch => SecondsPerNanosecond * (stretch.End - stretch.Start)));
        bytes.Add((long)part.Messages.Where(message => !message.IsCopy).Sum(message => (double)message.Bytes));
    }
}
