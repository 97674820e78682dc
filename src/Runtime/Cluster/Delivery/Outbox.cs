namespace TaskSolver.Runtime.Cluster;

/// <summary>
/// The parcels for one process. Akka delivers a message at most once, so they are kept until their receipt, and repeated if need be.
/// </summary>
/// <param name="received">Gives the number of pieces that have come from that process.</param>
internal sealed class Outbox(Action<ILinkMessage> send, Func<long> received)
{
    /// <summary>The most bytes that may be sent and unconfirmed. More would delay the heartbeats in the same queues.</summary>
    public const int WindowBytes = 4 << 20;

    private readonly Queue<Entry> unsent = [], unconfirmed = [];
    private long numbered, bytesInTransit;
    private int round;

    public bool IsEmpty => unsent.Count + unconfirmed.Count == 0;

    /// <summary>The probes since a piece was last confirmed.</summary>
    public int UnansweredProbes { get; private set; }

    /// <summary>What a piece takes of the window.</summary>
    public static int CostOf(ParcelPiece piece) => piece.Bytes.Length + 256;

    public void Post(int epoch, long tag, Parcel parcel)
    {
        ReadOnlyMemory<byte> rest = parcel.Bytes;
        do
        {
            var bytes = rest[..Math.Min(rest.Length, ParcelPiece.MostBytes)];
            rest = rest[bytes.Length..];
            unsent.Enqueue(new Entry(new ParcelPiece(numbered++, 0, epoch, tag, parcel.Bytes.Count, bytes), rest.IsEmpty ? parcel : null));
        }
        while (!rest.IsEmpty);
        SendMore();
    }

    public void Confirm(Receipt receipt)
    {
        // Akka may still hold a repeat of a confirmed piece, whose bytes then change; its receiver drops it by its number.
        while (unconfirmed.TryPeek(out var entry) && entry.Piece.Number < receipt.Received)
        {
            bytesInTransit -= CostOf(unconfirmed.Dequeue().Piece);
            entry.Completes?.Dispose();
            UnansweredProbes = 0;
        }

        if (receipt.FailedRound == round)
        {
            round++;
            foreach (var entry in unconfirmed)
                send(entry.Piece);
        }

        SendMore();
    }

    public void Probe()
    {
        if (unconfirmed.Count == 0)
            return;
        UnansweredProbes++;
        send(new Probe(numbered - unsent.Count, round));
    }

    private void SendMore()
    {
        while (bytesInTransit < WindowBytes && unsent.TryDequeue(out var entry))
        {
            bytesInTransit += CostOf(entry.Piece);
            unconfirmed.Enqueue(entry);
            send(entry.Piece with { Received = received() });
        }
    }

    private readonly record struct Entry(ParcelPiece Piece, Parcel? Completes);
}
