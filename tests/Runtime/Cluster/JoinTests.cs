using System.Net;
using System.Net.Sockets;
using TaskSolver.Tests.Cli;

namespace TaskSolver.Tests.Runtime.Cluster;

public sealed class JoinTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void StrangersAreRefusedWithTheReasonOnBothSidesAndTheRightNodeStillJoins()
    {
        using var cluster = new LocalCluster(new ClusterOptions { Processes = 2, Job = $"plate\ncells 8\n{new string('x', 500)}" });
        var right = cluster.Options with { Rank = 1 };
        var greeting = Greeting.Of(right);
        AssertRefused(cluster, "node 1 has 0.0.1", right, greeting with { Version = "0.0.1" });
        AssertRefused(cluster, "the vector widths differ", right, greeting with { Vectors = "64 bits" });
        AssertRefused(cluster, "node 1 has 'cells 9'", right with { Job = right.Job.Replace('8', '9') });
        AssertRefused(cluster, "node 1 has 'xxx", right with { Job = $"{right.Job}y" });
        AssertRefused(cluster, "the numbers of processes differ", right with { Processes = 3 });
        AssertRefused(cluster, "the loopback keys differ", right with { Secret = Credentials.NewKey() });
        AssertRefused(cluster, "has the insecure setting", right with { Insecure = true });
        using (var browser = new TcpClient())
        {
            browser.Connect(IPEndPoint.Parse(right.First));
            browser.GetStream().Write("GET / HTTP/1.1\r\n\r\n"u8);
            ChildProcess.Await(() => cluster.Warnings.Any(warning => warning.Contains("not a TaskSolver node", StringComparison.Ordinal)));
        }

        cluster.JoinOthers();
        AssertRefused(cluster, "another process already has rank 1", right);
        Assert.Equal([0, 1], cluster.Each(node => node.Attempt(recovers: false, link => link.Rank)));
    }

    [Fact]
    public void AWrongCertificateIsRefused()
    {
        ClusterCertificates.Create(folder["ours"]);
        ClusterCertificates.Create(folder["theirs"]);
        using var cluster = new LocalCluster(new ClusterOptions { Processes = 2, Certificates = folder["ours"] });
        AssertRefused(cluster, "the same certificate", cluster.Options with { Rank = 1, Certificates = folder["theirs"] });
        AssertRefused(cluster, "has certificates", cluster.Options with { Rank = 1, Certificates = null });
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void ANodeThatIsCancelledBeforeTheJoinStopsAllThatWait(int cancelled)
    {
        // The fourth never comes.
        var address = new TaskCompletionSource<string>();
        var options = new ClusterOptions { Processes = 4, Secret = Credentials.NewKey(), First = "127.0.0.1:0" };
        using var signal = new CancellationTokenSource();
        using var greeted = new SemaphoreSlim(0);
        var first = Join(options with { OnListening = address.SetResult });
        options = options with { First = LocalCluster.Finish(address.Task), OnListening = _ => greeted.Release() };
        var third = Join(options with { Rank = 2 });
        Assert.True(greeted.Wait(ChildProcess.Deadline, TestContext.Current.CancellationToken));
        if (cancelled == 1)
            signal.Cancel();
        var second = Join(options with { Rank = 1, OnListening = _ => signal.Cancel() });

        Assert.All([first, second, third], node => Assert.IsAssignableFrom<OperationCanceledException>(LocalCluster.Finish(node)));

        Task<Exception?> Join(ClusterOptions own) =>
            LocalCluster.OnThread(() => Record.Exception(() => ClusterNode.Join(own, own.Rank == cancelled ? signal.Token : default)));
    }

    [Fact]
    public void ANodeThatNeverJoinsIsNamed()
    {
        using var cluster = new LocalCluster(new ClusterOptions { Processes = 3, JoinTime = TimeSpan.FromSeconds(0.2) });
        var error = Assert.Throws<ClusterException>(() => LocalCluster.Finish(cluster.FirstJoined));
        Assert.Equal((1, "node 1, node 2 did not join within the join time of 0.2 s."), (error.Rank, error.Message));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AFirstNodeThatNeverAnswersIsNamed(bool listens)
    {
        using var silent = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        silent.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        if (listens)
            silent.Listen();
        var options = new ClusterOptions
        {
            Processes = 2,
            Rank = 1,
            First = $"{silent.LocalEndPoint}",
            JoinTime = TimeSpan.FromSeconds(0.2),
            Secret = Credentials.NewKey(),
        };
        var error = Assert.Throws<ClusterException>(() => ClusterNode.Join(options, TestContext.Current.CancellationToken));
        Assert.StartsWith($"node 0 did not answer at {options.First}", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void ATakenPortIsBadInput()
    {
        using var cluster = LocalCluster.Of(1);
        var error = Assert.Throws<InputException>(() => ClusterNode.Join(cluster.Options, TestContext.Current.CancellationToken));
        Assert.Equal("first", error.Key);
    }

    [Fact]
    public void CertificatesArePrivateAndNeverOverwritten()
    {
        string key = folder["keys/cluster.key"];
        ClusterCertificates.Create(folder["keys"]);
        string made = File.ReadAllText(key);
        Assert.Throws<InputException>(() => ClusterCertificates.Create(folder["keys"]));
        Assert.Equal(made, File.ReadAllText(key));
        if (OperatingSystem.IsWindows())
            return;
        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(key));
        File.SetUnixFileMode(key, UnixFileMode.UserRead | UnixFileMode.OtherRead);
        var refusal = Assert.Throws<InputException>(() => ClusterCertificates.Read(folder["keys"]));
        Assert.Contains("chmod 600", refusal.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void AKeyOfAnotherCertificateIsBadInput()
    {
        ClusterCertificates.Create(folder["one"]);
        ClusterCertificates.Create(folder["two"]);
        File.Move(folder["two/cluster.key"], folder["one/cluster.key"], overwrite: true);
        Assert.All(["one", "two"], name =>
            Assert.Equal("certificates", Assert.Throws<InputException>(() => ClusterCertificates.Read(folder[name])).Key));
    }

    private static void AssertRefused(LocalCluster cluster, string reason, ClusterOptions options, Greeting? greeting = null)
    {
        var error = Assert.Throws<ClusterException>(() => LocalCluster.Finish(cluster.Start(options, greeting)));
        Assert.Contains(reason, error.Message, StringComparison.Ordinal);
        ChildProcess.Await(() => cluster.Warnings.Any(warning => warning.Contains(reason, StringComparison.Ordinal)));
    }
}
