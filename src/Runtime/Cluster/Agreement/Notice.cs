using System.Text;

namespace TaskSolver.Runtime.Cluster;

internal enum NoticeKind : byte
{
    /// <summary>From the first: an attempt begins, with these ranks.</summary>
    Begin,

    /// <summary>To the first: the work has returned here, or has failed.</summary>
    Report,

    /// <summary>From the first: the attempt is over, for everyone.</summary>
    End,

    /// <summary>To the first: parcels do not get through to these ranks.</summary>
    Stuck,

    /// <summary>The sender leaves the cluster.</summary>
    Leave,
}

/// <summary>What the first process and another tell each other about their attempts at the work. It travels as a parcel.</summary>
internal sealed record Notice(NoticeKind Kind, int Epoch = 0, Failure? Failure = null)
{
    /// <summary>Marks a parcel as a notice, in the place where other parcels have their attempt's number.</summary>
    public const int Channel = -1;

    public int[] Ranks { get; init; } = [];

    /// <exception cref="IOException">The parcel is not a notice.</exception>
    public static Notice Read(Parcel parcel)
    {
        using var reader = new BinaryReader(new MemoryStream(parcel.Bytes.Array!, parcel.Bytes.Offset, parcel.Bytes.Count));
        return new Notice((NoticeKind)reader.ReadByte(), reader.ReadInt32(), reader.ReadBoolean() ? Failure.Read(reader) : null)
        {
            Ranks = [.. Enumerable.Range(0, reader.ReadUInt16()).Select(_ => reader.ReadInt32())],
        };
    }

    public Parcel ToParcel()
    {
        var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes, Encoding.UTF8);
        writer.Write((byte)Kind);
        writer.Write(Epoch);
        writer.Write(Failure is not null);
        Failure?.Write(writer);
        writer.Write((ushort)Ranks.Length);
        Array.ForEach(Ranks, writer.Write);
        return Parcel.Of(bytes.ToArray());
    }
}
