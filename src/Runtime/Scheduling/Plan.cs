namespace TaskSolver.Runtime.Scheduling;

/// <summary>For each worker, its tasks in order, with the fewest waits for other workers that keep the dependencies.</summary>
internal sealed class Plan
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Plan(ISchedulingContext run, List<int>[] orders)
    {
        var places = Places = new (int Worker, int Position)[run.TaskCount];
        for (int worker = 0; worker < orders.Length; worker++)
        {
            for (int position = 0; position < orders[worker].Count; position++)
                places[orders[worker][position]] = (worker, position);
        }

        var signals = new List<(int Task, int Worker)>();
        var waits = new List<Wait>();
        int[] seen = new int[orders.Length];
        Steps = new Step[orders.Length][];
        for (int worker = 0; worker < orders.Length; worker++)
        {
            Array.Clear(seen);
            var steps = Steps[worker] = new Step[orders[worker].Count];
            for (int position = 0; position < steps.Length; position++)
            {
                int task = orders[worker][position], first = waits.Count;
                foreach (int earlier in run.PredecessorsOf(task))
                {
                    var (other, before) = places[earlier];
                    if (other == worker || before < seen[other])
                        continue;
                    waits.Add(new Wait(other, seen[other] = before + 1));
                    signals.Add((earlier, worker));
                }

                steps[position] = new Step { Task = task, FirstWait = first, WaitCount = waits.Count - first };
            }
        }

        Waits = [.. waits];
        Signals = new Adjacency(run.TaskCount, signals);
        foreach (var (task, _) in signals)
            Steps[places[task].Worker][places[task].Position].IsAwaited = true;
    }

    public Step[][] Steps { get; }

    /// <summary>For each task, its worker and its position among that worker's steps.</summary>
    public (int Worker, int Position)[] Places { get; }

    public Wait[] Waits { get; }

    /// <summary>For each task, the workers that wait for it.</summary>
    public Adjacency Signals { get; }

    /// <summary>A worker must have finished this many of its steps.</summary>
    public readonly record struct Wait(int Worker, int Steps);

    public struct Step
    {
        public int Task;
        public int FirstWait;
        public int WaitCount;
        public bool IsAwaited;
    }
}
