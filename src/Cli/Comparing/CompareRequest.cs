namespace TaskSolver.Cli.Comparing;

/// <summary>The lists that <c>compare</c> crosses. An empty one was not given, and a null member stands for the default.</summary>
internal sealed class CompareRequest
{
    public const int MostConfigurations = 1000;

    public IReadOnlyList<NamedScheduler> Schedulers { get; set; } = [];

    public IReadOnlyList<Placement> Placements { get; set; } = [];

    /// <summary>Where the latest of <c>execution</c> and <c>defer</c> was given.</summary>
    public Origin? PlacementOrigin { get; set; }

    public IReadOnlyList<int?> Tiles { get; set; } = [];

    public IReadOnlyList<int> Workers { get; set; } = [];

    public IReadOnlyList<int> Subdomains { get; set; } = [];

    public IReadOnlyList<double?> Skews { get; set; } = [];

    public int Rounds { get; set; } = new ComparisonOptions().Rounds;

    /// <summary>The cross product, without those that come to the same, such as <c>serial</c> on one worker and on two.</summary>
    public Configuration[] Configurations()
    {
        var all =
            from strategy in Strategies()
            from tile in Tiles.DefaultIfEmpty()
            from asked in Workers.DefaultIfEmpty(Environment.ProcessorCount)
            let workers = Math.Min(asked, strategy.Scheduler.MaxWorkers)
            from skew in Skews.DefaultIfEmpty()
            from subdomains in Subdomains.DefaultIfEmpty(skew is null ? workers : Math.Max(2, workers))
            select new Configuration(strategy.Scheduler, strategy.Placement, tile, workers, subdomains, skew);
        Configuration[] distinct = [.. all.Distinct().Take(MostConfigurations + 1)];
        if (distinct.Length > MostConfigurations)
            throw new InputException($"the lists make more than {Wording.Count(MostConfigurations)} configurations. Shorten one.");
        foreach (var configuration in distinct)
            TaskRuntime.VerifySkew(configuration.Skew, configuration.Subdomains);
        return distinct;
    }

    // If no option lists several values, the scheduler and the execution are varied one at a time, unless they were given.
    private IEnumerable<(NamedScheduler Scheduler, Placement Placement)> Strategies()
    {
        var schedulers = Schedulers.DefaultIfEmpty(NamedScheduler.Default);
        var placements = Placements.DefaultIfEmpty(Placement.Hybrid);
        var given = schedulers.SelectMany(_ => placements, (scheduler, placement) => (scheduler, placement));
        if (new[] { Schedulers.Count, Placements.Count, Tiles.Count, Workers.Count, Subdomains.Count, Skews.Count }.Max() > 1)
            return given;
        return given
            .Concat((Schedulers.Count > 0 ? [] : NamedScheduler.BuiltIn).Select(scheduler => (scheduler, placements.First())))
            .Concat((Placements.Count > 0 ? [] : CompareSettings.AllExecutions).Select(placement => (schedulers.First(), placement)));
    }
}
