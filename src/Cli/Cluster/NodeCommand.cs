namespace TaskSolver.Cli.Cluster;

/// <summary><c>node</c>, which makes another command one process of a cluster, and <c>certificates</c>.</summary>
internal static class NodeCommand
{
    /// <summary>It runs only if no command follows, since <see cref="Unwrap"/> comes first.</summary>
    public static Verb Verb { get; } = new(
        "node", "Run a command as one of several nodes, which join by address or under Slurm", "command",
        [new(ClusterSettings.Group.Title, [Counted, .. ClusterSettings.Group.Settings.Skip(1)]), ClusterSettings.Node],
        ["node solve poisson --processes 2 --rank 1", "node solve poisson --processes 8 --rank 3 --first n01 --certificates keys"],
        (inputs, _, _) => throw new InputException($"'{inputs.Files[0]}' is not a command. Write '{Tool.Name} node solve PROBLEM'."));

    public static Verb Certificates { get; } = new("certificates",
        "Make the certificate and the key with which nodes trust each other", "folder", [], ["certificates keys"], MakeCertificates);

    private static Setting Counted =>
        ClusterSettings.Group.Settings[0] with { Description = "The number of nodes", Usual = "SLURM_NTASKS" };

    /// <summary>The arguments of the command that follows <c>node</c>, with the node's own options among them, if there is one.</summary>
    public static string[]? Unwrap(string[] arguments, IReadOnlyList<Verb> verbs)
    {
        if (arguments is not ["node", .. var rest])
            return null;
        int at = 0;
        while (at < rest.Length && rest[at].StartsWith('-'))
            at += Verb.Settings.Any(setting => setting.Placeholder is not null && rest[at] == $"--{setting.Name}") ? 2 : 1;
        if (at < rest.Length && verbs.Any(verb => verb.Name == rest[at]))
            return [.. rest[at..], .. rest[..at]];
        return at < rest.Length && !rest.Any(CommandLine.AsksForHelp)
            ? throw new InputException($"node needs a command, as in '{Tool.Name} node solve {rest[at]}'.")
            : null;
    }

    /// <summary>The command, with the options of a node.</summary>
    public static Verb Extend(Verb verb) =>
        verb with { Topics = [.. verb.Topics.Select(topic => topic with { Groups = [.. topic.Groups, ClusterSettings.Node] })] };

    /// <summary>The topic, with the options of a node.</summary>
    public static Topic Extend(Verb verb, Topic topic) => topic.Settings.Contains(ClusterSettings.Group.Settings[1])
        ? topic with { Groups = [.. topic.Groups, ClusterSettings.Node] }
        : throw new InputException($"{verb.Name}{(verb.TakesFiles ? "" : $" {topic.Name}")} runs in one process, so it cannot be a node.");

    private static int MakeCertificates(Inputs inputs, Terminal terminal, CancellationToken cancellation)
    {
        string folder = inputs.Files[0];
        ClusterCertificates.Create(folder);
        terminal.Output.WriteLine(Terminal.Printable($"Wrote {Path.Join(folder, ClusterCertificates.CertificateFile)} and "
            + $"{Path.Join(folder, ClusterCertificates.KeyFile)}. Give every node --certificates {folder}, or a copy of it."));
        return ExitStatus.Done;
    }
}
