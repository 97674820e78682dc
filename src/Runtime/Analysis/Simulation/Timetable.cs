namespace TaskSolver.Runtime.Analysis;

/// <summary>Works out when each task of a run starts and ends, and keeps account. Times count from the run's first task.</summary>
internal sealed class Timetable(SimulatedMachine machine, SimulatedGraph graph, GraphRun run, bool records)
{
    /// <summary>For each machine, when its memory will have served all requests so far.</summary>
    private readonly double[] memoryFree = new double[machine.Nodes];
    private readonly double[] busyUntil = new double[machine.Workers];
    private double work, overhead, communication;

    public Slot[] Tasks { get; } = new Slot[run.Costs.Length];

    public List<(int Node, Slot Slot)> Messages { get; } = [];

    public List<Slot> Idles { get; } = [];

    public double End { get; private set; }

    /// <summary>Waiting for memory counts as work, as it does in a measured task.</summary>
    public TimeSplit Split => new(work, overhead, Math.Max(0, (End * machine.Workers) - work - overhead - communication), communication);

    public double DelayOf(int task) => run.Delays?[task] ?? 0;

    /// <summary>Has a worker begin a task, and gives the time of its end.</summary>
    public double Run(int task, int worker, double now, double loss)
    {
        // A task that is immediate, or that follows a plan, comes here before its delay is over. Its worker is then idle.
        if (DelayOf(task) is > 0 and var delay)
            now = Math.Max(now, graph.Shape.InputsOf(task).ToArray().Select(input => Tasks[input.Task].End).DefaultIfEmpty().Max() + delay);
        double start = now + loss;
        foreach (var input in machine.HasLinks ? graph.Shape.InputsOf(task) : [])
            start = Math.Max(start, Tasks[input.Task].End + machine.Transfer(Tasks[input.Task].Worker, worker, input.Bytes));

        var entry = graph.Shape.Tasks[task];
        double end = start + machine.CostOn(worker, entry.Kind, run.Costs[task]);
        if (machine.MemoryBandwidth is { } bandwidth && entry.Bytes > 0 && !machine.IsAccelerator(worker))
        {
            ref double free = ref memoryFree[machine.NodeOf(worker)];
            end = Math.Max(end, free = Math.Max(free, now) + (entry.Bytes / bandwidth));
        }

        Tasks[task] = new Slot(worker, start, end);
        work += end - start;
        communication += start - (now + loss);
        return Occupy(worker, now, loss, end);
    }

    /// <summary>Has a worker bring a message to its actor, and gives the time at which it has.</summary>
    public double Deliver(int node, int worker, double now)
    {
        double start = now + machine.Overheads.Deferred, end = start + machine.Overheads.Delivery;
        communication += end - start;
        if (records)
            Messages.Add((node, new Slot(worker, start, end)));
        return Occupy(worker, now, machine.Overheads.Deferred, end);
    }

    public void Close()
    {
        for (int worker = 0; worker < busyUntil.Length; worker++)
            Occupy(worker, End, 0, End);
    }

    private double Occupy(int worker, double now, double loss, double end)
    {
        if (records && now > busyUntil[worker])
            Idles.Add(new Slot(worker, busyUntil[worker], now));
        overhead += loss;
        End = Math.Max(End, end);
        return busyUntil[worker] = end;
    }

    public readonly record struct Slot(int Worker, double Start, double End);
}
