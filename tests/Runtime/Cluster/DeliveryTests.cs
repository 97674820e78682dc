using System.Runtime.Serialization;
using CsCheck;

namespace TaskSolver.Tests.Runtime.Cluster;

public sealed class DeliveryTests
{
    private static readonly LinkSerializer Serializer = new(null!);

    private static readonly Gen<int> Lengths =
        Gen.OneOf(Gen.Int[0, 9], Gen.Int[ParcelPiece.MostBytes - 1, ParcelPiece.MostBytes + 1], Gen.Int[0, 4 * ParcelPiece.MostBytes]);

    [Fact]
    public void ParcelsArriveOnceAndWholeWhateverIsLostOrRepeated()
    {
        var cases = new PCG(2, 7);
        for (int seed = 0; seed < 60; seed++)
        {
            var (lengths, loss) = Gen.Select(Lengths.Array[1, 12], Gen.Double[0, 0.4]).Generate(cases, null, out _);
            var random = new Random(seed);
            End left = new(), right = new();
            byte[][] sent = [.. lengths.Select(length => LocalCluster.Noise(length, length))];
            foreach (var (tag, bytes) in sent.Index())
            {
                left.Outbox.Post(1, tag, Parcel.Of(bytes));
                right.Outbox.Post(1, tag, Parcel.Of(bytes));
            }

            for (int round = 0; !left.Outbox.IsEmpty || !right.Outbox.IsEmpty; round++)
            {
                Assert.InRange(round, 0, 5000);
                foreach (var (from, to) in new[] { (left, right), (right, left) })
                {
                    from.Outbox.Probe();
                    from.PassTo(to, () => random.NextDouble() < loss ? 0 : random.NextDouble() < 0.1 ? 2 : 1);
                }
            }

            Assert.All([left, right], end =>
            {
                Assert.Equal(Enumerable.Range(0, sent.Length), end.Arrived.Select(parcel => (int)parcel.Tag));
                Assert.All(end.Arrived, parcel => Assert.True(parcel.Bytes.AsSpan().SequenceEqual(sent[parcel.Tag])));
            });
        }
    }

    [Fact]
    public void ASilentReceiverGetsOneWindowAndThenOnlyProbes()
    {
        End left = new(), right = new();
        left.Outbox.Post(1, 0, new Parcel(5 * Outbox.WindowBytes));
        left.Outbox.Probe();
        left.Outbox.Probe();
        Assert.InRange(left.Wire.Sum(message => message.Bytes.Length), Outbox.WindowBytes / 2, Outbox.WindowBytes + ParcelPiece.MostBytes);
        Assert.Equal(2, left.Outbox.UnansweredProbes);

        // Receipts alone must keep it flowing, since probes are slow.
        while (left.Wire.Count > 0)
        {
            left.PassTo(right, () => 1);
            right.PassTo(left, () => 1);
        }

        Assert.Equal((5 * Outbox.WindowBytes, 0), (right.Arrived.Single().Bytes.Length, left.Outbox.UnansweredProbes));
    }

    [Theory]
    [InlineData(Parcel.MostBytes + 1, 8)]
    [InlineData(-1, 0)]
    [InlineData(7, 8)]
    [InlineData(Parcel.MostBytes, ParcelPiece.MostBytes + 1)]
    public void APieceBeyondTheBoundsIsNotRead(int total, int length) => Assert.Throws<SerializationException>(() =>
        Serializer.FromBinary(Serializer.ToBinary(new ParcelPiece(0, 0, 1, 0, total, new byte[length])), "P"));

    [Fact]
    public void APieceThatOverfillsItsParcelIsAnError()
    {
        var assembler = new End().Assembler;
        assembler.Take(new ParcelPiece(0, 0, 1, 0, 10, new byte[6]));
        Assert.Throws<InvalidDataException>(() => assembler.Take(new ParcelPiece(1, 0, 1, 0, 10, new byte[6])));
    }

    private sealed class End
    {
        public End()
        {
            Outbox = new Outbox(Send, () => Assembler!.Received);
            Assembler = new ParcelAssembler(Send, Outbox.Confirm, (_, tag, parcel) =>
            {
                using (parcel)
                    Arrived.Add((tag, [.. parcel.Bytes]));
            });
        }

        public Outbox Outbox { get; }

        public ParcelAssembler Assembler { get; }

        public Queue<(string Manifest, byte[] Bytes)> Wire { get; } = [];

        public List<(long Tag, byte[] Bytes)> Arrived { get; } = [];

        public void PassTo(End other, Func<int> copies)
        {
            while (Wire.TryDequeue(out var message))
            {
                for (int left = copies(); left > 0; left--)
                    other.Assembler.Take((ILinkMessage)Serializer.FromBinary(message.Bytes, message.Manifest));
            }
        }

        private void Send(ILinkMessage message) => Wire.Enqueue((Serializer.Manifest(message), Serializer.ToBinary(message)));
    }
}
