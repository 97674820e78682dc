namespace TaskSolver.Cli.Cluster;

/// <summary>This process's part in a run of several: as a node, as the parent of local processes, or as one of those.</summary>
internal sealed class ClusterSession : IDisposable
{
    private const int MostLocal = 256;

    /// <summary>The options in which nodes may differ, since no graph depends on them.</summary>
    private static readonly string[] Private =
        ["workers", "pin", "json", "trace", "report", "plot", "otlp", "otlp-protocol", "otlp-detail"];

    private readonly ChildProcesses children = new();
    private readonly Inputs inputs;
    private readonly Terminal terminal;
    private volatile bool hasJoined;

    private ClusterSession(ClusterOptions options, Inputs inputs, Terminal terminal)
    {
        (this.inputs, this.terminal) = (inputs, terminal);
        Warn = inputs.LaunchRequest is null ? terminal.Warn : _ => { };
        var unshared = ClusterSettings.Group.Settings.Concat(ClusterSettings.Node.Settings).Select(setting => setting.Name).Concat(Private);
        options = options with { Job = inputs.Describe([.. unshared]), OnWarning = warning => Warn(warning) };
        try
        {
            Node = new ClusterNode(options with { OnListening = options.Rank == 0 ? address => Announce(options, address) : null });
        }
        catch (InputException error) when (error.LacksCertificates)
        {
            throw new InputException($"{error.Message} {CertificateAdvice(options)}", error) { Key = error.Key };
        }
    }

    public ClusterNode Node { get; }

    /// <summary>Where the cluster's warnings go.</summary>
    public Action<string> Warn { get; set; }

    /// <summary>The options of this process, or null if it works alone.</summary>
    public static ClusterOptions? Plan(Inputs inputs, int defaultProcesses = 1)
    {
        var request = inputs.Read(new ClusterRequest());
        var options = inputs.IsNode ? request.ForNode(ClusterOptions.FromSlurm) : request.Options with
        {
            Processes = request.Processes ?? defaultProcesses,
            Rank = inputs.LaunchRequest?.Rank ?? 0,
            First = inputs.LaunchRequest?.First ?? "127.0.0.1:0",
        };
        if (!inputs.IsNode && options.Processes > MostLocal)
            throw new InputException($"processes must be at most {MostLocal} on one machine.") { Key = "processes" };
        if (options is { Processes: 1, Rank: 0 })
            return null;
        if (!inputs.IsNode && inputs.InputOptions.FirstOrDefault(key => IsPipe(inputs.Last(key)!.FilePath())) is { } piped)
            throw new InputException("each process reads this file, so it cannot be a pipe. Save it first.") { Key = piped };
        return inputs.IsNode
            ? options
            : options with { Secret = inputs.LaunchRequest is { } launch ? Convert.FromHexString(launch.Secret) : Credentials.NewKey() };

        // A child's standard input is never the user's.
        static bool IsPipe(string path) => path == "/dev/stdin" || FileTarget.IsSpecial(path);
    }

    /// <summary>Joins the others, runs <paramref name="work"/>, leaves, and gives the exit status.</summary>
    public static int Run(
        ClusterOptions options, Inputs inputs, Terminal terminal, Func<ClusterSession, int> work, CancellationToken cancellation)
    {
        using var cluster = new ClusterSession(options, inputs, terminal);
        try
        {
            cluster.Join(cancellation);
            return work(cluster);
        }
        catch (Exception error) when (inputs.LaunchRequest is not null && error is not ClusterException { Rank: 0, IsReported: false })
        {
            // The parent says what has happened.
            return error is OperationCanceledException ? ExitStatus.Interrupted : ExitStatus.Failed;
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            // The signal has gone to another process.
            terminal.Tell("interrupted");
            return ExitStatus.Interrupted;
        }
        catch (ClusterException error) when (!error.IsReported)
        {
            cluster.children.Kill(error.Rank);
            throw;
        }
    }

    public static string CertificateAdvice(ClusterOptions options) => options.Certificates is { } folder
        ? $"Make it with 'tasksolver certificates {folder}'."
        : "Make them with 'tasksolver certificates DIR' and give --certificates DIR, or give --insecure on a network that you trust.";

    /// <summary>Shares out the machine's cores among local processes. A node has whatever it is allowed.</summary>
    public RuntimeOptions Share(RuntimeOptions options) =>
        inputs.IsNode ? options : options with { Workers = options.Workers ?? Math.Max(1, Environment.ProcessorCount / Node.Processes) };

    /// <summary>A stopped process could otherwise wake up and write beside the survivors.</summary>
    public void EndLost()
    {
        foreach (int rank in Node.LostRanks)
            children.Kill(rank);
    }

    public void Dispose()
    {
        Node.Dispose();
        children.Dispose();
    }

    private void Join(CancellationToken cancellation)
    {
        try
        {
            for (int rank = 1; rank < Node.Processes && Node.Rank == 0 && !inputs.IsNode; rank++)
                children.Start(inputs.Arguments, OnExit);
            Node.Start(cancellation);
            hasJoined = true;
        }
        catch
        {
            children.KillAll();

            // Ctrl-C also reaches the children, and ends those that are not yet ready for it.
            cancellation.ThrowIfCancellationRequested();
            throw;
        }
    }

    private void OnExit(int child, int status)
    {
        if (!hasJoined && Interruption.HasCaused(status))
            Node.Interrupt(child);
        else
            Node.Lose(child, $"has ended with status {status}");
    }

    private void Announce(ClusterOptions options, string address)
    {
        if (inputs.IsNode)
            terminal.Tell($"node 0 waits at {address} for {Wording.Count(options.Processes - 1, "other node")}");
        children.SendLaunchRequests(rank => new ChildLaunchRequest(rank, address, Convert.ToHexString(options.Secret!), inputs.CaseText));
    }
}
