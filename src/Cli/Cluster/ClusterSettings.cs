using ClusterSetting = TaskSolver.Cli.Input.Setting<TaskSolver.Cli.Cluster.ClusterRequest>;

namespace TaskSolver.Cli.Cluster;

/// <summary>The options that spread a run over processes.</summary>
internal static class ClusterSettings
{
    private const int SecondsInDay = 86_400;

    /// <summary>For a command that runs a <see cref="Session"/> and makes the same library calls on every process.</summary>
    public static SettingGroup Group { get; } = new("Process options",
    [
        new ClusterSetting("processes", "N", "Processes that share the tiles. They run on this machine, unless node starts them", "1",
            (cluster, value) => cluster.Processes = value.Count()),
        new ClusterSetting("join-time", "SECONDS", "How long to wait for all processes to join",
            $"{new ClusterOptions().JoinTime.TotalSeconds}", ReadJoinTime),
    ]);

    /// <summary>For a command that takes the case files of <c>solve</c>, but runs in one process.</summary>
    public static SettingGroup Single { get; } = new("Process options",
    [
        new ClusterSetting("processes", "N", "Only 1; solve takes more", "1", (_, value) =>
        {
            if (value.Count() > 1)
                throw new InputException("this command runs in one process. Time several with 'solve --processes N --repeat N'.");
        }),
        Group.Settings[1] with { Description = "Has no effect here" },
    ]);

    /// <summary>Those of <c>node</c>. No case file can give them, so none can open a port to the network.</summary>
    public static SettingGroup Node { get; } = new("Node options",
    [
        new ClusterSetting("rank", "N", "This node's number, from 0", "SLURM_PROCID", (cluster, value) => cluster.Rank = value.Integer()),
        new ClusterSetting("first", "HOST[:PORT]", "Where node 0 listens",
            $"Slurm's first host, else {new ClusterOptions().First}", (cluster, value) => cluster.First = value.Text()),
        new ClusterSetting("listen", "IP[:PORT]", "Where this node listens", "the address that reaches node 0",
            (cluster, value) => cluster.Options = cluster.Options with { Listen = value.Text() }),
        new ClusterSetting("certificates", "DIR", "Use mutual TLS with the files that the certificates command has made", "none",
            ReadCertificates),
        new ClusterSetting("insecure", null, "Go beyond loopback without certificates, open to anyone who reaches the ports", "off",
            (cluster, value) => cluster.Options = cluster.Options with { Insecure = value.Flag() }),
    ]);

    private static void ReadCertificates(ClusterRequest cluster, OptionValue value)
    {
        string folder = value.FilePath();
        cluster.Options = cluster.Options with { Certificates = folder };
        value.OnPath?.Invoke(Path.Join(folder, ClusterCertificates.CertificateFile));
        value.OnPath?.Invoke(Path.Join(folder, ClusterCertificates.KeyFile));
    }

    private static void ReadJoinTime(ClusterRequest cluster, OptionValue value) =>
        cluster.Options = value.Number() is > 0 and <= SecondsInDay
        ? cluster.Options with { JoinTime = TimeSpan.FromSeconds(value.Number()) }
        : throw new InputException($"must be above 0 and at most {SecondsInDay}, not {value.Text()}.");
}
