using TaskSolver.Runtime.Cluster;

namespace TaskSolver.Runtime;

/// <summary>A process's place in a cluster, and how it reaches the others.</summary>
public sealed record ClusterOptions
{
    internal const int MostProcesses = 4096;

    /// <summary>The number of processes, 1 to 4,096.</summary>
    public int Processes { get; init; } = 1;

    /// <summary>This process's number, from 0. The others join the first, which has rank 0.</summary>
    public int Rank { get; init; }

    /// <summary>Where the first process listens, as <c>HOST</c> or <c>HOST:PORT</c>. The default is loopback, port 27460.</summary>
    public string First { get; init; } = $"127.0.0.1:{NodeAddress.DefaultPort}";

    /// <summary>
    /// The IP address to listen on, with or without a port. By default the first process listens as <see cref="First"/> says, and
    /// another on a free port of the address from which it reaches the first.
    /// </summary>
    public string? Listen { get; init; }

    /// <summary>A folder from <see cref="ClusterCertificates.Create"/>, for mutual TLS. Addresses beyond loopback need it.</summary>
    public string? Certificates { get; init; }

    /// <summary>Whether to do without certificates, so that anyone who reaches the ports can read and change the run.</summary>
    public bool Insecure { get; init; }

    /// <summary>What is to be computed, in any words. A process with another text is refused, with the first line that differs.</summary>
    public string Job { get; init; } = "";

    /// <summary>How long to wait for all processes to join: positive, and at most a day.</summary>
    public TimeSpan JoinTime { get; init; } = TimeSpan.FromMinutes(2);

    /// <summary>Hears of a refused connection and of a recovery, on any thread. The default prints to standard error.</summary>
    public Action<string> OnWarning { get; init; } = warning => Console.Error.WriteLine(warning);

    /// <summary>The key that processes without certificates must share. Null for the user's loopback key.</summary>
    internal byte[]? Secret { get; init; }

    /// <summary>Gets the first process's address once it listens, which tells the port if that was 0.</summary>
    internal Action<string>? OnListening { get; init; }

    /// <summary>Takes the rank, the size and the first host from Slurm's environment. It gives null outside a Slurm job.</summary>
    /// <exception cref="InputException">A variable cannot be read.</exception>
    public static ClusterOptions? FromSlurm() => Slurm.Read(Environment.GetEnvironmentVariable);

    /// <exception cref="InputException">An option is out of range, or an address needs certificates.</exception>
    internal void Verify()
    {
        Refusals.Within(Processes, 1, MostProcesses, "processes");
        Refusals.Within(Rank, 0, Processes - 1, "rank");
        if (JoinTime <= TimeSpan.Zero || JoinTime > TimeSpan.FromDays(1))
            throw new InputException("the join time must be positive, and at most a day.") { Key = "join-time" };
        if (Insecure && Certificates is not null)
            throw new InputException("this contradicts the certificates. Give one of the two.") { Key = "insecure" };

        var first = NodeAddress.OfFirst(this);
        if (first.Port == 0 && Rank != 0)
            throw new InputException("only the first node can take port 0. Give the port that it printed.") { Key = "first" };
        VerifyProtected(first, "first");
        if (NodeAddress.ToListenOn(this) is { } listen)
            VerifyProtected(listen, "listen");
    }

    private void VerifyProtected(NodeAddress address, string key)
    {
        if (address.IsLoopback || Insecure || Certificates is not null)
            return;
        throw new InputException($"'{address.Host}' is not a loopback address, so the nodes need certificates.")
        {
            Key = key,
            LacksCertificates = true,
        };
    }
}
