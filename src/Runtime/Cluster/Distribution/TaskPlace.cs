namespace TaskSolver.Runtime.Cluster;

/// <summary>Where a task stands in the order that all processes keep to. There, a receive directly follows its send.</summary>
/// <param name="Position">The number of a listed task. Sends and receives stand before it.</param>
/// <param name="Number">Its shipment's among those of the sender.</param>
/// <param name="Hops">How often its shipment's blocks have been passed on before.</param>
internal readonly record struct TaskPlace(int Position, int Number, ushort Sender, byte Hops, bool IsReceive = false)
    : IComparable<TaskPlace>
{
    public static TaskPlace OfListed(int position) => new(position, 0, 0, byte.MaxValue);

    /// <summary>Whether it comes first for a reason that all processes know, whatever numbers the shipments get.</summary>
    public bool SurelyPrecedes(TaskPlace other) => Position != other.Position ? Position < other.Position : Hops < other.Hops;

    public int CompareTo(TaskPlace other) => Position != other.Position
        ? Position.CompareTo(other.Position)
        : (Hops, Sender, Number, IsReceive).CompareTo((other.Hops, other.Sender, other.Number, other.IsReceive));
}
