namespace TaskSolver.Cli.Commands;

/// <summary><c>compare</c>: solves one problem under many configurations, and ranks them.</summary>
internal static class CompareCommand
{
    public static Verb Verb { get; } =
        new("compare", "Rank schedulers, placements, tile sizes and worker counts", "problem", [.. Problem.All.Select(TopicOf)])
        {
            TakesCaseFile = true,
            TopicOf = TopicOf,
        };

    public static Topic TopicOf(Problem problem) =>
        new(problem.Name, problem.Defaults.Summary,
            [problem.Settings, CompareSettings.Lists, CompareSettings.Measuring, ClusterSettings.Single],
        [
            $"compare {problem.Name}{(problem.IsBuiltIn ? " --cells 9" : "")}",
            $"compare {problem.Name} --execution immediate,hybrid --skew even,0.9",
            $"compare {problem.Name} --scheduler dataflow,planned --tile 64,512 --csv t.csv",
        ], (inputs, terminal, cancellation) => Run(problem, inputs, terminal, cancellation));

    private static int Run(Problem problem, Inputs inputs, Terminal terminal, CancellationToken cancellation)
    {
        var definition = problem.Read(inputs);
        if (problem.Outputs.FirstOrDefault(inputs.Has) is { } output)
            throw Refusals.Refusal(output, "only solve writes this file.");
        var request = inputs.Read(new RunRequest());
        inputs.Read(new ClusterRequest());
        var lists = inputs.Read(new CompareRequest());
        var configurations = lists.Configurations();
        var axes = Configuration.Differing(configurations);
        PvdSeries.Refuse(request.Output);
        CommandFiles.Of(inputs, request).Verify();
        var otlp = inputs.Read(new OtlpRequest()).PlanForRun(terminal);

        var report = new Report { Fields = { ["problem"] = definition.Name } };
        Ranking? ranking = null;
        string running = "";
        try
        {
            ProgressLine.Show(terminal, wanted: !request.Json, progress =>
            {
                ComparedProblem[] candidates = [.. configurations.Select(configuration =>
                    new ComparedProblem(configuration, configuration.NameBy(axes), definition, inputs, request, progress, cancellation))];
                int turns = 0;
                var options = new ComparisonOptions
                {
                    Rounds = lists.Rounds,
                    OnTurn = (round, contender) => progress.Update((round == 0 ? "Warm-up" : $"Round {round}/{lists.Rounds}")
                        + $", {(turns++ % candidates.Length) + 1}/{candidates.Length}: {running = contender.Name}"),
                    OnRound = standings => ranking = new Ranking(candidates, standings),
                };
                Comparison.Run(candidates.Select(candidate => candidate.Contender), options, cancellation);
                running = "";
                ranking!.Describe(report);
                new ComparisonFiles(request, report, progress).Write(ranking, otlp, cancellation);
            });
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested && ranking is not null)
        {
            if (running != "")
            {
                ranking.Describe(report);
                new ComparisonFiles(request, report, new ProgressLine(_ => { }, terminal.Warn)).WriteCsv(ranking);
            }

            Conclude();
            throw;
        }
        catch (Exception error) when (error is not (OperationCanceledException or InputException) && running != "")
        {
            terminal.Tell($"The comparison stopped at {running}.");
            throw;
        }

        return Conclude();

        int Conclude()
        {
            report.Tables.AddRange(RankingTable.ForTerminal(ranking!));
            return report.Conclude(request.Json, terminal, request.Files.Values);
        }
    }
}
