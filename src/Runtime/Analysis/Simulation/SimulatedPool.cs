using System.Numerics;

namespace TaskSolver.Runtime.Analysis;

/// <summary>Plays the part of every <see cref="Worker"/> on one thread, by a simulated clock. It calls the scheduler as they do.</summary>
internal sealed class SimulatedPool
{
    private const int None = -1, MostEmptyRequests = 10_000_000;

    /// <summary>
    /// The order of workers that ask at one moment. A real worker that runs dry waits before it steals, so one that was called by
    /// name gets to its task first.
    /// </summary>
    private const int WokenByName = 1, JustFinished = 2, WokenAsAny = 3;

    private const int Arrivals = WokenAsAny + 1;

    private readonly SimulatedMachine machine;
    private readonly IScheduler scheduler;
    private readonly SimulatedContext context;
    private readonly WorkerState[] states;
    private readonly bool tracksDependencies;

    /// <inheritdoc cref="WorkerPool.Dealer"/>
    private readonly QueuePerWorkerScheduler? dealer;

    /// <summary>A bit for each worker that sleeps.</summary>
    private readonly ulong[] asleep;

    /// <summary>For each actor that is handling a message, the messages that have come since.</summary>
    private readonly Dictionary<int, Queue<int>> mailboxes = [];

    /// <summary>
    /// With W workers, w is the end of worker w's task, pW + w its request for another with precedence p, and 4W + n the
    /// arrival of node n, which is a message or a delayed task.
    /// So all that ends at one moment is known before any worker chooses.
    /// </summary>
    private readonly TaskHeap events = new();
    private Timetable timetable = null!;

    /// <summary>The predecessors that each node still waits for; -1 once it has been handed out.</summary>
    private int[] waits = [];
    private int remaining, emptyRequests, aboutToSleep = None;
    private bool isWokenBeforeSleep;

    public SimulatedPool(SimulatedMachine machine, IScheduler scheduler, Placement placement)
    {
        dealer = HomeWorkers.DealerOf(scheduler, placement, machine.Subdomains, machine.Workers);
        this.machine = machine;
        this.scheduler = scheduler;
        tracksDependencies = scheduler.TracksDependencies;
        context = new SimulatedContext(this, machine);
        states = [.. Enumerable.Range(0, machine.Workers).Select(index => new WorkerState(index))];
        asleep = new ulong[(machine.Workers + 63) / 64];
    }

    public SimulatedGraph Graph { get; private set; } = null!;

    public bool IsBlockedInTime { get; private set; }

    public double Now { get; private set; }

    public Timetable Run(SimulatedGraph graph, GraphRun run, bool records, CancellationToken cancellation)
    {
        IsBlockedInTime = run.IsBlockedInTime;
        Start(graph, new Timetable(machine, graph, run, records));
        while (events.Count > 0 && emptyRequests < MostEmptyRequests)
        {
            cancellation.ThrowIfCancellationRequested();
            Now = events.LeastKey;
            events.TryRemove(out int code);
            var (stage, worker) = (code / states.Length, states[code % states.Length]);
            if (stage == 0)
                Finish(worker);
            else if (stage >= Arrivals)
                scheduler.Ready(code - (Arrivals * states.Length), -1, workerIsFree: false);
            else if (stage < worker.Precedence)
                events.Add((worker.Precedence * states.Length) + worker.Index, Now);
            else if (remaining > 0)
                Request(worker);
        }

        if (remaining > 0)
        {
            string example = Array.IndexOf(waits, 0) is >= 0 and var lost ? $", such as {graph.Describe(lost)}" : "";
            throw new StallException($"The graph '{run.Name}' cannot finish: {scheduler.Name} gives no worker its ready tasks{example}.");
        }

        timetable.Close();
        return timetable;
    }

    public void Wake(int worker)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)worker, (uint)states.Length, nameof(worker));
        isWokenBeforeSleep |= worker == aboutToSleep;
        states[worker].Precedence = WokenByName;
        EndSleep(worker);
    }

    public void WakeAny()
    {
        int word = asleep.AsSpan().IndexOfAnyExcept(0UL);
        if (word >= 0)
            EndSleep((64 * word) + BitOperations.TrailingZeroCount(asleep[word]));
        else
            isWokenBeforeSleep = true;
    }

    private void EndSleep(int worker)
    {
        if ((asleep[worker / 64] & (1UL << worker)) == 0)
            return;
        asleep[worker / 64] &= ~(1UL << worker);
        events.Add(states.Length + worker, Now);
    }

    private void Start(SimulatedGraph graph, Timetable table)
    {
        (Graph, timetable, Now, remaining) = (graph, table, 0, graph.Nodes.Count);
        waits = [.. Enumerable.Range(0, remaining).Select(node => graph.Predecessors[node].Length)];
        for (int worker = 0; worker < states.Length; worker++)
        {
            asleep[worker / 64] |= 1UL << worker;
            states[worker].Precedence = WokenAsAny;
        }

        scheduler.Start(context);
        for (int node = 0; node < waits.Length && !tracksDependencies; node++)
        {
            if (waits[node] == 0 && LatenessOf(node) is > 0 and var lateness)
                events.Add((Arrivals * states.Length) + node, lateness);
            else if (waits[node] == 0)
                scheduler.Ready(node, -1, workerIsFree: false);
        }
    }

    private void Request(WorkerState worker)
    {
        worker.Precedence = WokenAsAny;
        if (!scheduler.TryTake(worker.Index, out int node) && !TryTakeBeforeSleep(worker.Index, out node))
            return;
        if ((uint)node >= waits.Length || waits[node] != 0)
        {
            string what = (uint)node >= waits.Length ? $"task {node}, which does not exist"
                : $"{Graph.Describe(node)} {(waits[node] < 0 ? "a second time" : "before it was ready")}";
            throw new StallException($"The graph cannot finish: {scheduler.Name} handed out {what}.");
        }

        (waits[node], emptyRequests) = (-1, 0);
        var entry = Graph.Nodes[node];
        if (entry.Kind is not null)
        {
            // The owner scheduler's tasks reach their actor as a message does.
            Begin(worker, node, machine.Overheads.Deferred + (scheduler.RunsInActors ? machine.Overheads.Delivery : 0));
            return;
        }

        // If the actor is handling a message, the worker that runs it also takes this one.
        if (mailboxes.TryGetValue(entry.Tile.Subdomain, out var mailbox))
            mailbox.Enqueue(node);
        else
            (mailboxes[entry.Tile.Subdomain], worker.Turn, worker.Running) = (worker.Mailbox, entry.Tile.Subdomain, node);
        events.Add(worker.Index, timetable.Deliver(node, worker.Index, Now));
    }

    private bool TryTakeBeforeSleep(int worker, out int node)
    {
        (aboutToSleep, isWokenBeforeSleep) = (worker, false);
        bool found = scheduler.TryTake(worker, out node);
        aboutToSleep = None;
        if (found)
            return true;
        emptyRequests++;
        asleep[worker / 64] |= 1UL << worker;
        if (isWokenBeforeSleep)
            EndSleep(worker);
        return false;
    }

    private void Begin(WorkerState worker, int node, double overhead)
    {
        HandOver(worker, workerIsFree: false);
        (worker.Running, waits[node]) = (node, -1);
        int task = Graph.Nodes[node].Task;
        events.Add(worker.Index, task == SimulatedGraph.NoTask ? Now : timetable.Run(task, worker.Index, Now, overhead));
    }

    private void Finish(WorkerState worker)
    {
        if (worker.Running != None)
            Release(worker);
        worker.Running = None;
        if (worker.Immediate.Count > 0)
        {
            int node = worker.Immediate[^1];
            worker.Immediate.RemoveAt(worker.Immediate.Count - 1);
            Begin(worker, node, machine.Overheads.Immediate);
        }
        else if (worker.Mailbox.TryDequeue(out int message))
        {
            Begin(worker, message, 0);
        }
        else
        {
            mailboxes.Remove(worker.Turn);
            (worker.Turn, worker.Precedence) = (None, Math.Min(worker.Precedence, JustFinished));
            HandOver(worker, workerIsFree: true);
            events.Add(states.Length + worker.Index, Now);
        }
    }

    private void Release(WorkerState worker)
    {
        remaining--;
        int firstStacked = worker.Immediate.Count;
        foreach (int next in Graph.Successors[worker.Running])
        {
            if (--waits[next] > 0 || tracksDependencies)
                continue;
            if (!Graph.IsDeferred[next] && dealer?.SendsHome(next, worker.Running) != true)
            {
                worker.Immediate.Add(next);
            }
            else if (LatenessOf(next) is > 0 and var lateness)
            {
                events.Add((Arrivals * states.Length) + next, Now + lateness);
            }
            else
            {
                HandOver(worker, workerIsFree: false);
                worker.Held = next;
            }
        }

        worker.Immediate.Reverse(firstStacked, worker.Immediate.Count - firstStacked);
    }

    /// <summary>How long a task is delayed, or a message travels to another machine. Neither keeps a worker meanwhile.</summary>
    private double LatenessOf(int node) => Graph.Nodes[node] switch
    {
        { Kind: not null } task => timetable.DelayOf(task.Task),
        { Sender: >= 0 } message when machine.HasLinks => machine.NetworkTransfer(
            HomeWorkers.WorkerOf(message.Sender, machine.Subdomains, machine.Workers), context.HomeOf(node), message.Bytes),
        _ => 0,
    };

    private void HandOver(WorkerState worker, bool workerIsFree)
    {
        (int held, worker.Held) = (worker.Held, None);
        if (held != None)
            scheduler.Ready(held, worker.Index, workerIsFree);
    }

    private sealed class WorkerState(int index)
    {
        public int Index => index;

        public int Running { get; set; } = None;

        /// <summary>The latest deferred task that it has made ready.</summary>
        public int Held { get; set; } = None;

        /// <summary>The subdomain whose actor it is running.</summary>
        public int Turn { get; set; } = None;

        public int Precedence { get; set; }

        public List<int> Immediate { get; } = [];

        public Queue<int> Mailbox { get; } = [];
    }
}
