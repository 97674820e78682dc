using TaskSolver.Runtime.Analysis;

namespace TaskSolver.Runtime;

/// <summary>Finds the configuration under which some work runs fastest on this machine.</summary>
public static class Comparison
{
    /// <summary>Measures the contenders, and ranks them from the fastest down.</summary>
    /// <remarks>
    /// Each round gives every contender one turn, in a new order, so that a drift of the machine falls on all alike. Each turn sets
    /// the work up anew, so only one contender holds memory, and a lucky layout or plan counts once. A first round is not counted.
    /// </remarks>
    /// <exception cref="InputException">An option is out of range.</exception>
    /// <exception cref="OperationCanceledException">It was cancelled.</exception>
    public static IReadOnlyList<Standing> Run(
        IEnumerable<Contender> contenders, ComparisonOptions? options = null, CancellationToken cancellation = default)
    {
        Contender[] all = [.. contenders];
        options ??= new ComparisonOptions();
        Refusals.Within(options.Rounds, 1, ComparisonOptions.MostRounds, "repeat", "rounds");

        List<Measurement>[] turns = [.. all.Select(_ => new List<Measurement>())];
        int[] order = [.. Enumerable.Range(0, all.Length)];
        var random = new Random(all.Length);
        IReadOnlyList<Standing> ranking = [];
        for (int round = 0; round <= options.Rounds; round++)
        {
            foreach (int index in order)
            {
                cancellation.ThrowIfCancellationRequested();
                options.OnTurn?.Invoke(round, all[index]);

                // The split costs a run of its own, and is a mean of many tasks, so every third round is enough.
                var turn = Measurement.Take(all[index], options.SampleTime, splitsTime: round % 3 == 1, cancellation);
                if (round > 0)
                    turns[index].Add(turn);
            }

            random.Shuffle(order);
            if (round == 0)
                continue;
            ranking = Rank(all, turns);
            options.OnRound?.Invoke(ranking);
        }

        return ranking;
    }

    internal static Standing[] Rank(IReadOnlyList<Contender> contenders, IReadOnlyList<IReadOnlyList<Measurement>> turns)
    {
        var commonest = contenders.Zip(turns).GroupBy(entry => entry.First.ChecksumGroup, entry => entry.Second).ToDictionary(
            group => group.Key, group => group.SelectMany(own => own).GroupBy(turn => turn.Checksum).MaxBy(same => same.Count())!.Key);
        Standing[] ranking = [.. contenders.Zip(turns, (contender, own) => new Standing(contender, own)
        {
            ChecksumAgrees = own.All(turn => turn.Checksum == commonest[contender.ChecksumGroup]),
        }).OrderBy(standing => standing.MedianSeconds)];

        int mostUpsets = ranking is [var first, ..] ? Statistics.MostUpsets(first.Seconds.Count, ranking.Length) : -1;
        foreach (var standing in ranking.Skip(1))
            standing.IsSlower = Statistics.Upsets(ranking[0].Seconds, standing.Seconds) <= mostUpsets;
        return ranking;
    }
}
