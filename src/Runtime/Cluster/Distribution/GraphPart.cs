namespace TaskSolver.Runtime.Cluster;

/// <summary>One process's part of a graph, and what it must know of the whole.</summary>
/// <param name="signature">A hash of the whole graph, which shows whether all processes have listed the same one.</param>
/// <param name="kinds">The number of the tasks of each kind, on all processes.</param>
/// <param name="links">What all pairs of processes exchange in a run.</param>
internal sealed class GraphPart(long signature, KeyValuePair<string, int>[] kinds, LinkUsage[] links)
{
    /// <summary>The tiles that both give data to other processes and take data from them.</summary>
    private readonly HashSet<Tile> boundary = [];
    private readonly List<Shipment> received = [];

    /// <summary>This process's tasks.</summary>
    public TaskList Tasks { get; } = new();

    /// <summary>The place of each of its tasks in the whole graph.</summary>
    public List<TaskPlace> Places { get; } = [];

    public long Signature => signature;

    public LinkUsage[] Links => links;

    /// <summary>The node of each shipment that this process receives.</summary>
    public Dictionary<(int Sender, int Number), int> Arrivals { get; } = [];

    /// <summary>Lists the process's own tasks, and between them those that send and receive.</summary>
    /// <param name="positions">For each own task, its number in the whole list.</param>
    /// <param name="shipments">Those that this process sends or receives.</param>
    public void Fill(TaskRuntime runtime, TaskList own, List<int> positions, List<Shipment> shipments)
    {
        shipments.Sort((first, second) => first.Place.CompareTo(second.Place));
        shipments.ForEach(shipment => shipment.Blocks.ForEach(block => own.Table.NumberOf(block)));
        var (writers, isImported) = (new Tile?[own.Table.Resources.Count], new bool[own.Table.Resources.Count]);
        HashSet<Tile> exporting = [];
        var latest = new Tile(runtime, 0, 0, runtime.Partition.Own.First);
        Places.Capacity = own.Count + shipments.Count;
        int next = 0;
        for (int task = 0; task < own.Count; task++)
        {
            latest = own.At(task).Tile;
            for (; next < shipments.Count && shipments[next].Place.Position <= positions[task]; next++)
                AddShipment(shipments[next], latest);
            Tasks.AddCopy(own, task);
            Places.Add(TaskPlace.OfListed(positions[task]));
            foreach (var access in own.AccessesOf(task))
            {
                if (isImported[access.Number])
                    boundary.Add(latest);
                isImported[access.Number] = false;
                if (access.Mode == AccessMode.Write)
                    writers[access.Number] = latest;
            }
        }

        foreach (var shipment in shipments.Skip(next))
            AddShipment(shipment, HomeOf(shipment.Blocks[0]));
        boundary.IntersectWith(exporting);

        Tile HomeOf(Block block) => block.Tile.IsLocal ? block.Tile : latest;

        Tile SourceOf(Block block) => writers[own.Table.NumberOf(block)] ?? HomeOf(block);

        void AddShipment(Shipment shipment, Tile user)
        {
            Places.Add(shipment.Place with { IsReceive = shipment.Receiver == runtime.Process });
            if (!Places[^1].IsReceive)
            {
                shipment.AddSend(Tasks, SourceOf(shipment.Blocks[0]), runtime.Peers);
                exporting.UnionWith(shipment.Blocks.Select(SourceOf));
                return;
            }

            shipment.AddReceive(Tasks, user, runtime.Peers);
            received.Add(shipment);
            foreach (var block in shipment.Blocks)
                (writers[own.Table.NumberOf(block)], isImported[own.Table.NumberOf(block)]) = (user, !block.IsReplicated);
        }
    }

    /// <summary>
    /// Makes each receive follow the sends before it. A worker that keeps to a plan could otherwise wait for a parcel whose sender waits
    /// for a send further down that plan.
    /// </summary>
    public void KeepShipmentsInOrder()
    {
        List<int> earlier = [];
        foreach (var (index, task) in Tasks.Index())
        {
            if (task.Kind == Shipment.Receive)
                (task.More.Follows, earlier) = (earlier, [index]);
            else if (task.Kind == Shipment.Send)
                earlier.Add(index);
        }
    }

    /// <param name="awaitsArrivals">Whether a receive becomes ready only with its parcel. Otherwise its kernel waits.</param>
    public void Bind(CompiledGraph graph, bool awaitsArrivals)
    {
        for (int node = 0; awaitsArrivals && Arrivals.Count < received.Count; node++)
        {
            if (graph.Nodes.KindOf(node) != Shipment.Receive)
                continue;
            var place = received[Arrivals.Count].Place;
            Arrivals[(place.Sender, place.Number)] = node;
            graph.Counters.AwaitOneMore(node);
        }

        (graph.Boundary, graph.AllKindCounts) = (boundary, kinds);
    }
}
