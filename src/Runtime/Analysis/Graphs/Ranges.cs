namespace TaskSolver.Runtime.Analysis;

/// <summary>Refuses a number outside its range, under the name of its option.</summary>
internal static class Ranges
{
    /// <summary>Limits that keep sums and quotients far from overflow.</summary>
    public const double Least = 1e-30, Most = 1e30;

    public static void Verify(string key, double? value, double least, double most = Most)
    {
        if (value is { } given)
            Refusals.Within(given, least, most, key, name: key);
    }
}
