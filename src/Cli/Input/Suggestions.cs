namespace TaskSolver.Cli.Input;

/// <summary>Finds the option or key that an unknown name was meant to be.</summary>
internal static class Suggestions
{
    /// <summary>Names are more often cut short (tol) or spelt out (dimension) than mistyped, which an edit distance misses.</summary>
    public static string? For(string word, IReadOnlyList<string> known) =>
        known.FirstOrDefault(name => name.StartsWith(word, StringComparison.OrdinalIgnoreCase) && word.Length > 1)
        ?? known.FirstOrDefault(name => word.StartsWith(name, StringComparison.OrdinalIgnoreCase))
        ?? Spelling.Nearest(word, known)
        ?? known.FirstOrDefault(name => word.Length > 3 && name.Contains(word, StringComparison.OrdinalIgnoreCase));
}
