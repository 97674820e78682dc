namespace TaskSolver.Cli.Comparing;

/// <summary>The outcome of a comparison, as figures for scripts and as sentences.</summary>
internal sealed class Ranking(IReadOnlyList<ComparedProblem> problems, IReadOnlyList<Standing> standings)
{
    /// <summary>From the fastest down.</summary>
    public IReadOnlyList<(ComparedProblem Problem, Standing Standing)> Places { get; } =
        [.. standings.Select(standing => (problems.Single(problem => problem.Name == standing.Contender.Name), standing))];

    public Configuration.Axis[] Axes { get; } = Configuration.Differing([.. problems.Select(problem => problem.Configuration)]);

    public int Rounds => standings[0].Seconds.Count;

    public double RatioOf(Standing standing) => standing.MedianSeconds / standings[0].MedianSeconds;

    /// <summary>One record for each place, which serves both the JSON and the CSV.</summary>
    public IEnumerable<OrderedDictionary<string, object?>> Records() => Places.Select((place, index) =>
    {
        var (problem, standing, configuration) = (place.Problem, place.Standing, place.Problem.Configuration);
        return new OrderedDictionary<string, object?>
        {
            ["rank"] = index + 1,
            ["scheduler"] = configuration.Scheduler.Name,
            ["execution"] = configuration.Placement.ToString(),
            ["tile"] = problem.Description.Fields.GetValueOrDefault("tile"),
            ["workers"] = configuration.Workers,
            ["subdomains"] = configuration.Subdomains,
            ["skew"] = configuration.Skew,
            ["median_seconds"] = standing.MedianSeconds,
            ["spread_seconds"] = standing.SpreadSeconds,
            ["ratio"] = RatioOf(standing),
            ["within_noise"] = !standing.IsSlower,
            ["work_share"] = standing.WorkShare,
            ["overhead_share"] = standing.OverheadShare,
            ["idle_share"] = standing.IdleShare,
            ["communication_share"] = standing.CommunicationShare,
            ["converged"] = problem.Result!.Converged,
            ["iterations"] = problem.Result.Iterations,
            ["checksum"] = problem.SharesTasks ? null : standing.Checksum,
            ["checksum_agrees"] = problem.SharesTasks ? null : standing.ChecksumAgrees,
            ["deferred"] = standing.DeferredKinds,
            ["seconds"] = standing.Seconds,
        };
    });

    /// <summary>Says what was compared, above the table.</summary>
    public void Describe(Report report)
    {
        var description = problems[0].Description;
        report.Fields["dofs"] = description.Fields.GetValueOrDefault("dofs");
        report.Fields["repeat"] = Rounds;
        report.Fields["checksums_agree"] = standings.All(standing => standing.ChecksumAgrees);
        report.Fields["configurations"] = Records().ToList();
        report.Lines.Add(description.Lines[0]);
        var shared = Configuration.Shared(problems.Select(problem => problem.Configuration)).ToList();
        if (shared.Count > 0)
            report.Line("Fixed", problems[0].Configuration.NameBy(shared));
        report.Line("Measured", $"{Wording.Count(problems.Count, "configuration")}, {Wording.Count(Rounds, "round")} after a warm-up, "
            + $"on {Wording.Count(Environment.ProcessorCount, "core")}");

        if (NamesOf(place => !place.Standing.ChecksumAgrees) is [_, ..] odd)
            report.Failures.Add($"the checksum differs from that of the other solves with the same tile size under: {odd}.");
        if (NamesOf(place => !place.Problem.Result!.Converged) is [_, ..] unfinished)
            report.Failures.Add($"the solve did not converge under: {unfinished}.");
        if (problems.Count > 1 && Statistics.LeastRounds(problems.Count) is var least && Rounds < least)
            report.Warnings.Add($"it takes at least {least} rounds (--repeat) to tell any of these configurations from another.");
    }

    /// <summary>What to conclude, below the table.</summary>
    public IEnumerable<string> Notes()
    {
        int close = standings.Count(standing => !standing.IsSlower) - 1;
        if (standings.Count > 1)
        {
            yield return close == 0
                ? $"Fastest: {Places[0].Problem.Name}. Every other is slower beyond the noise (Mann-Whitney test, 5%)."
                : $"Least median: {Places[0].Problem.Name}. The {(close == 1 ? "one marked ~ is" : $"{close} marked ~ are")} within the "
                    + "noise of it (Mann-Whitney test, 5%). More rounds (--repeat) show smaller differences.";
        }

        var choices = standings.Index().Where(row => row.Item.DeferredKinds is not null)
            .GroupBy(row => string.Join(", ", row.Item.DeferredKinds!.DefaultIfEmpty("nothing")), row => row.Index + 1);
        foreach (var rows in choices)
            yield return $"In row{(rows.Count() > 1 ? "s" : "")} {string.Join(", ", rows)}, auto deferred {rows.Key}.";

        var verified = Places.Where(place => !place.Problem.SharesTasks).Select(place => place.Standing).ToList();
        if (verified.Count < standings.Count)
            yield return "Checksums are not checked under heft with a device: the last bits depend on where each task runs.";
        if (verified.Count > 0 && verified.All(standing => standing.ChecksumAgrees))
        {
            yield return verified.DistinctBy(standing => standing.Checksum).Count() == 1
                ? $"All {(verified.Count < standings.Count ? "other " : "")}checksums agree: {verified[0].Checksum}."
                : "The checksums agree for each tile size.";
        }

        yield return "Spread is the interquartile range. Work, over(head), idle and comm (messages) are shares of the workers' time.";
    }

    private string NamesOf(Func<(ComparedProblem Problem, Standing Standing), bool> test) =>
        string.Join("; ", Places.Where(test).Select(place => place.Problem.Name));
}
