namespace TaskSolver.Runtime.Cluster;

/// <summary>Puts the pieces from one process together. It takes them in order only, so it holds at most one parcel.</summary>
/// <param name="confirm">Passes a receipt to the <see cref="Outbox"/> for that process.</param>
/// <param name="deliver">Takes over a parcel, with its epoch and tag.</param>
internal sealed class ParcelAssembler(Action<ILinkMessage> send, Action<Receipt> confirm, Action<int, long, Parcel> deliver)
{
    private Parcel? parcel;
    private long received, confirmed;
    private int filled, bytesSinceReceipt;

    /// <summary>Any thread may read it.</summary>
    public long Received => Volatile.Read(ref received);

    /// <exception cref="InvalidDataException">A piece does not fit its parcel.</exception>
    public void Take(ILinkMessage message)
    {
        switch (message)
        {
            case Probe probe:
                send(new Receipt(received, probe.Sent > received ? probe.Round : -1));
                break;
            case Receipt receipt:
                confirm(receipt);
                break;
            case ParcelPiece piece when piece.Number == received:
                Append(piece);
                if (piece.Received > confirmed)
                    confirm(new Receipt(confirmed = piece.Received));
                break;
        }
    }

    private void Append(ParcelPiece piece)
    {
        var whole = parcel ??= new Parcel(piece.Total);
        if (piece.Total != whole.Bytes.Count || piece.Bytes.Length > piece.Total - filled)
            throw new InvalidDataException("A piece does not fit its parcel.");
        piece.Bytes.Span.CopyTo(whole.Bytes.AsSpan(filled));
        filled += piece.Bytes.Length;
        Volatile.Write(ref received, received + 1);

        // A notice may be the last message to this process, and its sender waits for the receipt before it leaves.
        bytesSinceReceipt += Outbox.CostOf(piece);
        if (bytesSinceReceipt >= Outbox.WindowBytes / 2 || piece.Epoch == Notice.Channel)
        {
            bytesSinceReceipt = 0;
            send(new Receipt(received));
        }

        if (filled < piece.Total)
            return;
        (parcel, filled) = (null, 0);
        deliver(piece.Epoch, piece.Tag, whole);
    }
}
