using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime.Analysis;

/// <summary>What follows from a trace's dependencies: when each task could have begun, and each run's critical path.</summary>
internal sealed class TaskChains
{
    private const int Off = -2, First = -1;

    private readonly int[] previous;

    public TaskChains(RecordedTrace trace)
    {
        var tasks = trace.Tasks;
        previous = new int[tasks.Count];
        Array.Fill(previous, Off);
        Waits = new long[tasks.Count];
        long[] lengths = new long[tasks.Count];
        int[] longest = new int[tasks.Count];
        foreach (var run in trace.Runs)
        {
            int last = First;
            for (int task = run.FirstTask; task < run.FirstTask + run.TaskCount; task++)
            {
                int best = First;
                foreach (int dependency in trace.DependenciesOf(task))
                {
                    if (dependency >= run.FirstTask && dependency < task && (best == First || lengths[dependency] > lengths[best]))
                        best = dependency;
                }

                Waits[task] = Math.Max(0, tasks[task].Start - trace.ReadyTimeOf(task, run));
                longest[task] = best;
                lengths[task] = tasks[task].End - tasks[task].Start + (best == First ? 0 : lengths[best]);
                if (last == First || lengths[task] >= lengths[last])
                    last = task;
            }

            for (int task = last; task != First; task = longest[task])
                previous[task] = longest[task];
        }
    }

    /// <summary>For each task, the time from the end of its last dependency, or the start of its run, to its own start.</summary>
    public long[] Waits { get; }

    /// <summary>Whether the task is on the chain of dependencies whose durations have the greatest sum in its run.</summary>
    public bool IsCritical(int task) => previous[task] != Off;

    public bool IsCriticalEdge(int dependency, int task) => previous[task] == dependency;
}
