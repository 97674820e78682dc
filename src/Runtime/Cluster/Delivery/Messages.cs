namespace TaskSolver.Runtime.Cluster;

/// <summary>The only messages of ours that cross the network.</summary>
internal interface ILinkMessage;

/// <summary>A part of a parcel. Those from one process to another are numbered from 0.</summary>
/// <param name="Received">How many pieces its sender has received from the other side, which serves as a receipt.</param>
/// <param name="Epoch">The attempt that the parcel belongs to, or <see cref="Notice.Channel"/>.</param>
/// <param name="Total">The length of the whole parcel.</param>
internal sealed record ParcelPiece(long Number, long Received, int Epoch, long Tag, int Total, ReadOnlyMemory<byte> Bytes) : ILinkMessage
{
    /// <summary>Akka copies a message several times, and each copy has to stay off the large-object heap.</summary>
    public const int MostBytes = 80_000;
}

/// <summary>Asks for a receipt. Messages do not overtake each other, so a piece that has not come before it is lost.</summary>
/// <param name="Round">How often its sender has had to repeat pieces.</param>
internal sealed record Probe(long Sent, int Round) : ILinkMessage;

/// <param name="FailedRound">The round of a probe that has shown a loss, or -1.</param>
internal sealed record Receipt(long Received, int FailedRound = -1) : ILinkMessage;
