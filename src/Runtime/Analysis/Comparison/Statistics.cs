using System.Numerics;

namespace TaskSolver.Runtime.Analysis;

/// <summary>Statistics that assume no shape of the noise, since timings have a floor and a long tail.</summary>
internal static class Statistics
{
    /// <summary>The accepted risk of calling a best contender slower is one in this many.</summary>
    private const int Odds = 20;

    /// <summary>Interpolates between the sorted values, as spreadsheets do.</summary>
    public static double Quantile(IEnumerable<double> values, double share)
    {
        double[] sorted = [.. values.Order()];
        double place = share * (sorted.Length - 1), below = sorted[(int)place];
        return below + ((place - (int)place) * (sorted[(int)Math.Ceiling(place)] - below));
    }

    /// <summary>The pairs of samples in which the supposedly slower one was not slower: Mann and Whitney's U.</summary>
    public static int Upsets(IReadOnlyList<double> faster, IReadOnlyList<double> slower) =>
        faster.Sum(fast => slower.Count(slow => slow <= fast));

    /// <summary>The largest <see cref="Upsets"/> that still shows a difference, or -1 if so few rounds can show none.</summary>
    /// <remarks>The leader is picked after the fact, so the risk is divided among all rivals that could have been it.</remarks>
    public static int MostUpsets(int rounds, int contenders)
    {
        // The orderings with u upsets are the coefficient of q^u in the Gaussian binomial coefficient (2n choose n).
        var orderings = new BigInteger[(rounds * rounds) + 1];
        orderings[0] = 1;
        for (int factor = 1; factor <= rounds; factor++)
        {
            for (int power = orderings.Length - 1; power >= rounds + factor; power--)
                orderings[power] -= orderings[power - rounds - factor];
            for (int power = factor; power < orderings.Length; power++)
                orderings[power] += orderings[power - factor];
        }

        var allowed = orderings.Aggregate(BigInteger.Add) / (Odds * Math.Max(1, contenders - 1));
        int upsets = -1;
        while ((allowed -= orderings[upsets + 1]) >= 0)
            upsets++;
        return upsets;
    }

    /// <summary>The fewest rounds that can show a difference.</summary>
    public static int LeastRounds(int contenders) =>
        Enumerable.Range(1, ComparisonOptions.MostRounds).First(rounds => MostUpsets(rounds, contenders) >= 0);
}
