using System.Collections.Concurrent;
using TaskSolver.Tests.Cli;

namespace TaskSolver.Tests.Runtime.Cluster;

/// <summary>Nodes in this process, on loopback. The first starts at once, on a free port.</summary>
internal sealed class LocalCluster : IDisposable
{
    private readonly ConcurrentDictionary<int, ClusterNode> nodes = [];
    private readonly CancellationTokenSource ending = new();

    public LocalCluster(ClusterOptions options)
    {
        var address = new TaskCompletionSource<string>();
        Options = options with { Secret = Credentials.NewKey(), OnWarning = Warnings.Enqueue };
        FirstJoined = Start(Options with { First = "127.0.0.1:0", OnListening = address.SetResult });
        Options = Options with { First = Finish(address.Task) };
    }

    public ClusterOptions Options { get; }

    public Task<ClusterNode> FirstJoined { get; }

    public ConcurrentQueue<string> Warnings { get; } = [];

    public ClusterNode this[int rank] => nodes[rank];

    public static LocalCluster Of(int processes, string? certificates = null)
    {
        var cluster = new LocalCluster(new ClusterOptions { Processes = processes, Certificates = certificates });
        cluster.JoinOthers();
        return cluster;
    }

    public static byte[] Noise(int length, int seed)
    {
        byte[] bytes = new byte[length];
        new Random(seed).NextBytes(bytes);
        return bytes;
    }

    public static T Finish<T>(Task<T> task) => task.WaitAsync(ChildProcess.Deadline).GetAwaiter().GetResult();

    public Task<ClusterNode> Start(ClusterOptions options, Greeting? greeting = null) => OnThread(() =>
    {
        var node = new ClusterNode(options, greeting);
        node.Start(ending.Token);
        return nodes[options.Rank] = node;
    });

    public void JoinOthers() => Finish(Task.WhenAll(
        [FirstJoined, .. Enumerable.Range(1, Options.Processes - 1).Select(rank => Start(Options with { Rank = rank }))]));

    /// <summary>Does the same on every node at once, and gives the results by rank.</summary>
    public T[] Each<T>(Func<ClusterNode, T> work) =>
        Finish(Task.WhenAll(Enumerable.Range(0, Options.Processes).Select(rank => OnThread(() => work(nodes[rank])))));

    public void Dispose()
    {
        ending.Cancel();
        foreach (var node in nodes.Values)
            node.Dispose();
        ending.Dispose();
    }

    public static Task<T> OnThread<T>(Func<T> work) =>
        Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
}

/// <summary>A link's arrivals, for a test to wait for.</summary>
internal sealed class Letterbox : ILinkListener
{
    private readonly ConcurrentQueue<(int Rank, long Tag, byte[] Bytes)> letters = [];
    private volatile Exception? cause;

    public Letterbox(ILink link) => link.Listen(this);

    public void Arrived(int rank, long tag, Parcel parcel)
    {
        using (parcel)
            letters.Enqueue((rank, tag, parcel.Bytes.ToArray()));
    }

    public void Broken(Exception cause) => this.cause = cause;

    public (int Rank, long Tag, byte[] Bytes) Take()
    {
        ChildProcess.Await(() => cause is not null || !letters.IsEmpty);
        return letters.TryDequeue(out var letter) ? letter : throw cause!;
    }
}
