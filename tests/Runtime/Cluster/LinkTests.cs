using System.Reflection;
using System.Runtime.Serialization;
using Akka.Actor;
using Akka.Serialization;

namespace TaskSolver.Tests.Runtime.Cluster;

public sealed class LinkTests
{
    private static readonly int[] Lengths = [10_000_000, 0, 1, ParcelPiece.MostBytes, ParcelPiece.MostBytes + 1];

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ParcelsOfEverySizeArriveWholeBetweenEveryPair(bool encrypted)
    {
        using var folder = new ScratchFolder();
        ClusterCertificates.Create(folder.Root);
        using var cluster = LocalCluster.Of(3, encrypted ? folder.Root : null);
        Assert.Equal([0, 1, 2], cluster.Each(node => node.Attempt(recovers: false, link => ExchangeAll(link, () => { }))));
    }

    [Fact]
    public void BrokenConnectionsLoseNothing()
    {
        using var cluster = LocalCluster.Of(2);
        Assert.Equal([0, 1], cluster.Each(node => node.Attempt(recovers: false, link => ExchangeAll(link, node.Connections.EndAll))));
    }

    [Fact]
    public void AFailureOnOneNodeReachesAllAsTheSameKind()
    {
        using var cluster = LocalCluster.Of(3);
        var task = new TaskFailedException(new TaskKind("flux"), new Tile(null, 5, 2, 1), null, new ArithmeticException("no root"));
        (Exception Thrown, Type Seen)[] cases =
        [
            (new InputException("K is negative.") { Key = "diffusion" }, typeof(InputException)),
            (task, typeof(TaskFailedException)),
            (new IOException("The disk is full."), typeof(IOException)),
            (new FormatException("odd"), typeof(ClusterException)),
        ];
        foreach (var (index, (thrown, seen)) in cases.Index())
        {
            var errors = FailOn(cluster, index % 3, thrown);
            Assert.Same(thrown, errors[index % 3]);
            Assert.All(errors.Except([thrown]), error =>
            {
                Assert.IsType(seen, error);
                Assert.EndsWith(thrown.Message, error.Message, StringComparison.Ordinal);
                Assert.Equal((thrown as InputException)?.Key, (error as InputException)?.Key);
            });
        }

        Assert.All(FailOn(cluster, 2, new OperationCanceledException()), error => Assert.IsType<OperationCanceledException>(error));
    }

    [Fact]
    public void TenMegabytesOfBlocksReachTheNeighbourWhole()
    {
        using var cluster = LocalCluster.Of(2);
        byte[] noise = LocalCluster.Noise(10_000_000, 1);
        bool[] whole = cluster.Each(node => node.Run(new RuntimeOptions { Workers = 1 }, runtime =>
        {
            var tiles = runtime.CreateTiles(2);
            var facets = runtime.Allocate<byte>("facets", tiles, noise.Length);
            var verdict = runtime.Allocate<bool>("verdict", tiles, 1, replicated: true);
            var graph = new GraphBuilder();
            graph.Add(new TaskKind("fill"), tiles[0], task => noise.CopyTo(task.Write(facets[0]))).Writes(facets[0]);
            graph.Add(new TaskKind("check"), tiles[1], task => task.Write(verdict[1])[0] = task.Read(facets[0]).SequenceEqual(noise))
                .Reads(facets[0]).Writes(verdict[1]);
            runtime.Compile(graph).Run();
            return tiles[0].Process != tiles[1].Process && verdict[1].Values[0];
        }));
        Assert.Equal([true, true], whole);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void AProcessThatLeavesOutARunFailsAll(int idler)
    {
        using var cluster = LocalCluster.Of(2);
        Assert.All(cluster.Each(node => Assert.ThrowsAny<Exception>(() => node.Run(new RuntimeOptions { Workers = 1 }, runtime =>
        {
            if (node.Rank != idler)
                runtime.Peers.Share("compare notes", 1);
        }))), error => Assert.Contains("the same calls in the same order", error.Message, StringComparison.Ordinal));
    }

    [Fact]
    public void NobodyReturnsBeforeAllHaveFinished()
    {
        using var cluster = LocalCluster.Of(2);
        int finished = 0;
        Assert.Equal([2, 2], cluster.Each(node =>
        {
            node.Attempt(recovers: false, link =>
            {
                Thread.Sleep(300 * link.Rank);
                return Interlocked.Increment(ref finished);
            });
            return Volatile.Read(ref finished);
        }));
    }

    [Fact]
    public void SurvivorsStartAgainWithDenseRanksAndWithoutStaleParcels()
    {
        using var cluster = LocalCluster.Of(3);
        string[] outcomes = cluster.Each(node => node.Rank == 1 ? Desert(node) : node.Attempt(recovers: true, link =>
        {
            var letters = new Letterbox(link);
            int other = link.Processes - 1 - link.Rank;
            while (!link.IsRecovery)
            {
                link.Send(other, 1, new Parcel(ParcelPiece.MostBytes + 1));
                letters.Take();
            }

            link.Send(other, 2, new Parcel(0));
            var (from, tag, _) = letters.Take();
            return $"{link.Rank} of {link.Processes} has {tag} from {from}, {link.NameOf(from)[..6]}; lost {node.LostRanks.Single()}";
        }));
        Assert.Equal(["0 of 2 has 2 from 1, node 2; lost 1", "gone", "1 of 2 has 2 from 0, node 0; lost 1"], outcomes);
        Assert.StartsWith("node 1 ", Assert.Single(cluster.Warnings), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(1, false)]
    [InlineData(0, true)]
    public void ALossThatCannotBeRecoveredFromNamesTheNode(int deserter, bool recovers)
    {
        using var cluster = LocalCluster.Of(3);
        string[] messages = cluster.Each(node => node.Rank == deserter
            ? Desert(node)
            : Assert.Throws<ClusterException>(() => node.Attempt(recovers, link => new Letterbox(link).Take())).Message);
        Assert.Equal(2, messages.Count(message => message.StartsWith($"node {deserter} (process", StringComparison.Ordinal)));
    }

    [Fact]
    public void OnlyRegisteredMessagesAreDeserialised()
    {
        using var cluster = LocalCluster.Of(1);
        var serialization = ((ExtendedActorSystem)cluster[0].System).Serialization;
        var known = ((System.Collections.IDictionary)typeof(Serialization)
            .GetField("_serializersById", BindingFlags.Instance | BindingFlags.NonPublic)!.GetValue(serialization)!)
            .Values.Cast<Serializer>();
        Assert.Equal(["ClusterMessageSerializer", "LinkSerializer", "RefusingSerializer", "SelectionSerializer"],
            known.Select(serializer => serializer.GetType().Name).Order());

        // Akka would look up the type that a manifest names for any other kind of serializer.
        Assert.All(known, serializer => Assert.IsType<SerializerWithStringManifest>(serializer, exactMatch: false));
        Assert.Throws<SerializationException>(() => serialization.Serialize(new Version(1, 2)));
    }

    private static string Desert(ClusterNode node)
    {
        Assert.ThrowsAny<Exception>(() => node.Attempt(recovers: true, link =>
        {
            var letters = new Letterbox(link);
            Thread.Sleep(100);
            node.Dispose();
            return letters.Take();
        }));
        return "gone";
    }

    private static Exception[] FailOn(LocalCluster cluster, int rank, Exception error) => cluster.Each(node =>
        Assert.ThrowsAny<Exception>(() =>
            node.Attempt(recovers: true, link => link.Rank == rank ? throw error : new Letterbox(link).Take())));

    /// <summary>Gives the rank.</summary>
    private static int ExchangeAll(Attempt link, Action afterEachRound)
    {
        int[] others = [.. Enumerable.Range(0, link.Processes).Except([link.Rank])];
        var letters = new Letterbox(link);
        foreach (var (tag, length) in Lengths.Index())
        {
            Array.ForEach(others, rank => link.Send(rank, tag, Parcel.Of(LocalCluster.Noise(length, (10 * link.Rank) + rank))));
            afterEachRound();
        }

        var arrived = Enumerable.Range(0, others.Length * Lengths.Length).Select(_ => letters.Take()).ToList();
        Assert.Distinct(arrived.Select(letter => (letter.Rank, letter.Tag)));
        Assert.All(arrived, letter =>
            Assert.True(letter.Bytes.AsSpan().SequenceEqual(LocalCluster.Noise(Lengths[letter.Tag], (10 * letter.Rank) + link.Rank))));
        return link.Rank;
    }
}
