using System.Buffers.Binary;
using System.Runtime.Serialization;
using Akka.Actor;
using Akka.Configuration;
using Akka.Remote.Serialization;
using Akka.Serialization;

namespace TaskSolver.Runtime.Cluster;

/// <summary>The binary form of an <see cref="ILinkMessage"/>: five numbers of 64 bits, and then a piece's bytes.</summary>
internal sealed class LinkSerializer(ExtendedActorSystem system) : SerializerWithStringManifest(system)
{
    private const int HeaderBytes = 5 * sizeof(long);

    public override int Identifier => 7460;

    public override string Manifest(object o) => o switch { ParcelPiece => "P", Probe => "?", _ => "R" };

    public override byte[] ToBinary(object obj) => obj switch
    {
        ParcelPiece piece => Write([piece.Number, piece.Received, piece.Epoch, piece.Tag, piece.Total], piece.Bytes.Span),
        Probe probe => Write([probe.Sent, probe.Round, 0, 0, 0], []),
        Receipt receipt => Write([receipt.Received, receipt.FailedRound, 0, 0, 0], []),
        _ => throw new SerializationException($"{obj.GetType()} is not a message of the link."),
    };

    public override object FromBinary(byte[] bytes, string manifest)
    {
        return (manifest, bytes.Length - HeaderBytes) switch
        {
            ("P", >= 0 and <= ParcelPiece.MostBytes and var length) when Number(4) >= length && Number(4) <= Parcel.MostBytes =>
                new ParcelPiece(Number(0), Number(1), (int)Number(2), Number(3), (int)Number(4), bytes.AsMemory(HeaderBytes)),
            ("?", 0) => new Probe(Number(0), (int)Number(1)),
            ("R", 0) => new Receipt(Number(0), (int)Number(1)),
            _ => throw new SerializationException("These bytes are not a message of the link."),
        };

        long Number(int index) => BinaryPrimitives.ReadInt64LittleEndian(bytes.AsSpan(index * sizeof(long)));
    }

    private static byte[] Write(ReadOnlySpan<long> numbers, ReadOnlySpan<byte> rest)
    {
        byte[] bytes = GC.AllocateUninitializedArray<byte>(HeaderBytes + rest.Length);
        for (int index = 0; index < numbers.Length; index++)
            BinaryPrimitives.WriteInt64LittleEndian(bytes.AsSpan(index * sizeof(long)), numbers[index]);
        rest.CopyTo(bytes.AsSpan(HeaderBytes));
        return bytes;
    }
}

/// <summary>
/// Akka's serializer of the envelopes that carry its heartbeats. Unwrapped, it would have Akka load whatever type a manifest names.
/// </summary>
internal sealed class SelectionSerializer(ExtendedActorSystem system) : SerializerWithStringManifest(system)
{
    private readonly MessageContainerSerializer inner = new(system);

    public override int Identifier => inner.Identifier;

    public override string Manifest(object o) => "S";

    public override byte[] ToBinary(object obj) => inner.ToBinary(obj);

    public override object FromBinary(byte[] bytes, string manifest) => inner.FromBinary(bytes, typeof(ActorSelectionMessage));
}

/// <summary>Takes the place of Akka's other serializers, which can create any type and deploy actors.</summary>
internal sealed class RefusingSerializer(ExtendedActorSystem system) : SerializerWithStringManifest(system)
{
    /// <summary>Akka calls this constructor where the replaced serializer has settings.</summary>
    public RefusingSerializer(ExtendedActorSystem system, Config _)
        : this(system)
    {
    }

    /// <summary>The identifier of Akka's serializer of null, which no setting can replace.</summary>
    public override int Identifier => 0;

    public override string Manifest(object o) => "";

    public override byte[] ToBinary(object obj) => throw new SerializationException($"{obj.GetType()} is not a registered message.");

    public override object FromBinary(byte[] bytes, string manifest) =>
        throw new SerializationException("This is not a registered message.");
}
