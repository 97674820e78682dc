namespace TaskSolver.Cli.Cluster;

/// <summary>What the options for several processes ask for. Null stands for an option that was not given.</summary>
internal sealed class ClusterRequest
{
    public int? Processes { get; set; }

    public int? Rank { get; set; }

    public string? First { get; set; }

    /// <summary>The options that Slurm has no say in.</summary>
    public ClusterOptions Options { get; set; } = new();

    /// <summary>The options of <c>node</c>, where Slurm's environment stands in for those that were not given.</summary>
    public ClusterOptions ForNode(Func<ClusterOptions?> readSlurm)
    {
        var slurm = Rank is null || Processes is null || First is null ? readSlurm() : null;
        return Options with
        {
            Processes = Processes ?? slurm?.Processes ?? throw Missing("--processes N, the number of nodes"),
            Rank = Rank ?? slurm?.Rank ?? throw Missing("--rank N, from 0 for the first"),
            First = First ?? slurm?.First ?? Options.First,
        };

        static InputException Missing(string option) => new($"node needs {option}, unless srun starts it. See '{Tool.Name} node --help'.");
    }
}
