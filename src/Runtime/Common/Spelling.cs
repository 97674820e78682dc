using Fastenshtein;

namespace TaskSolver.Runtime.Common;

/// <summary>Suggestions for misspelt names.</summary>
internal static class Spelling
{
    /// <summary>The known name nearest to <paramref name="word"/>, or null if none is near enough to be meant.</summary>
    public static string? Nearest(string word, IEnumerable<string> known)
    {
        var measure = new Levenshtein(word.ToLowerInvariant());
        int allowed = word.Length < 3 ? 1 : Math.Max(2, word.Length / 3);
        return known.Select(name => (Name: name, Distance: measure.DistanceFrom(name.ToLowerInvariant())))
            .Where(candidate => candidate.Distance <= allowed)
            .OrderBy(candidate => candidate.Distance)
            .Select(candidate => candidate.Name)
            .FirstOrDefault();
    }

    /// <summary>A sentence that says <paramref name="word"/> is no known <paramref name="what"/>, and what was probably meant.</summary>
    public static string Unknown(string what, string word, IEnumerable<string> known) =>
        Nearest(word, known) is { } nearest
            ? $"unknown {what} '{word}'. Did you mean '{nearest}'?"
            : $"unknown {what} '{word}'. Choose from: {string.Join(", ", known)}.";
}
