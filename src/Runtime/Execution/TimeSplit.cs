namespace TaskSolver.Runtime.Execution;

/// <summary>Where the workers' time went during some runs. The parts are seconds, and add up to the runs' time times the workers.</summary>
/// <param name="Work">In kernels.</param>
/// <param name="Overhead">In the scheduler and the graph: all time that is none of the others.</param>
/// <param name="Idle">Polling or asleep, with no task to run.</param>
/// <param name="Communication">In bringing messages to actors.</param>
internal readonly record struct TimeSplit(double Work, double Overhead, double Idle, double Communication)
{
    public double Total => Work + Overhead + Idle + Communication;

    public static TimeSplit operator +(TimeSplit a, TimeSplit b) =>
        new(a.Work + b.Work, a.Overhead + b.Overhead, a.Idle + b.Idle, a.Communication + b.Communication);

    public static TimeSplit operator -(TimeSplit a, TimeSplit b) =>
        new(a.Work - b.Work, a.Overhead - b.Overhead, a.Idle - b.Idle, a.Communication - b.Communication);
}
