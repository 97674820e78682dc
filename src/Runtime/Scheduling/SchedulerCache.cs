namespace TaskSolver.Runtime.Scheduling;

/// <summary>What a scheduler has worked out for one graph. It is cleared when the graph's costs or placement change.</summary>
internal sealed class SchedulerCache
{
    private readonly Dictionary<Delegate, object> values = [];

    public T Get<T>(Func<ISchedulingContext, T> compute, ISchedulingContext run)
        where T : class
    {
        ArgumentNullException.ThrowIfNull(compute);
        return (T)(values.TryGetValue(compute, out object? value) ? value : values[compute] = compute(run));
    }

    public void Clear() => values.Clear();
}
