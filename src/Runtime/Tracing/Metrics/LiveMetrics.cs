using System.Diagnostics.Metrics;

namespace TaskSolver.Runtime.Tracing;

/// <summary>The instruments that need no trace. All but the histogram are read only when a listener asks.</summary>
internal sealed class LiveMetrics
{
    private readonly Histogram<double> durations;

    /// <param name="countsSteals">False if the meter gets them from a trace, which covers all processes.</param>
    public LiveMetrics(Meter meter, Func<LiveFigures> read, bool countsSteals)
    {
        meter.CreateObservableCounter("tasksolver.finished_tasks", () => read().Finished, "{task}", "Finished tasks of graphs and streams");
        meter.CreateObservableCounter("tasksolver.spawned_tasks", () => read().Spawned, "{task}", "Tasks that kernels have spawned");
        if (countsSteals)
            meter.CreateObservableCounter("tasksolver.steals", () => read().Steals, "{task}", "Tasks taken from another worker");
        meter.CreateObservableCounter(
            "tasksolver.sleep_time", () => (double)read().Slept / Stopwatch.Frequency, "s", "Workers' time asleep, in and between runs");
        meter.CreateObservableGauge("tasksolver.worker_threads", () => read().Workers, "{worker}", "Workers");
        meter.CreateObservableGauge("tasksolver.busy_workers", () => read().BusyWorkers, "{worker}", "Workers that are awake");
        meter.CreateObservableGauge("tasksolver.active_runs", () => read().Runs, "{run}", "Runs in progress");
        durations = meter.CreateHistogram("tasksolver.run_duration", "s", "From the start of a run to its end", tags: null,
            new InstrumentAdvice<double> { HistogramBucketBoundaries = [1e-5, 1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1, 10, 100] });
    }

    /// <param name="start">A <see cref="Stopwatch"/> timestamp.</param>
    public void RecordRun(string name, Outcome outcome, long start)
    {
        if (!durations.Enabled)
            return;
        KeyValuePair<string, object?> graph = new("tasksolver.graph", name), ending = new("tasksolver.outcome", outcome.Name);
        durations.Record(Stopwatch.GetElapsedTime(start).TotalSeconds, graph, ending);
    }
}
