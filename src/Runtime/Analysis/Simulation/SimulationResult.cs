using TaskSolver.Runtime.Analysis;
using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime;

/// <summary>What <see cref="Simulator"/> predicts. Times are seconds.</summary>
public sealed class SimulationResult
{
    internal SimulationResult(string scheduler, SimulatedMachine machine, double makespan, IReadOnlyDictionary<string, double> byRun)
    {
        Scheduler = scheduler;
        Machine = machine;
        Makespan = makespan;
        TimeByRun = byRun;
    }

    /// <summary>The workers that the scheduler could use.</summary>
    public int Workers => Machine.Workers;

    /// <summary>From the start of the first run to the end of the last.</summary>
    public double Makespan { get; }

    /// <summary>The makespan's parts, by the name of the run. The caller's time before a run counts towards it.</summary>
    public IReadOnlyDictionary<string, double> TimeByRun { get; }

    internal string Scheduler { get; }

    internal SimulatedMachine Machine { get; }

    internal TimeSplit Split { get; init; }

    internal RecordedTrace? Schedule { get; init; }

    /// <summary>Writes the schedule as Chrome Trace Event JSON, compressed if the name ends in <c>.gz</c>.</summary>
    /// <exception cref="InvalidOperationException"><see cref="SimulationOptions.Trace"/> was not set.</exception>
    /// <exception cref="IOException">The file could not be written.</exception>
    public void WriteTrace(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        TraceWriter.Write(Schedule ?? throw new InvalidOperationException("Set SimulationOptions.Trace to write a trace."), path);
    }
}
