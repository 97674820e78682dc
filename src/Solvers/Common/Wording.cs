using System.Globalization;
using System.Text.RegularExpressions;

namespace TaskSolver.Solvers.Common;

/// <summary>Numbers as the summary and the help print them, the same in every locale.</summary>
internal static class Wording
{
    private static CultureInfo Invariant => CultureInfo.InvariantCulture;

    public static string Count(long count) => count.ToString("N0", Invariant);

    public static string Count(long count, string noun) => $"{Count(count)} {noun}{(count == 1 ? "" : "s")}";

    /// <summary>The shortest text that reads back as the same number.</summary>
    public static string Shortest(double number) =>
        number.ToString(Invariant).Replace("E-0", "E-", StringComparison.Ordinal).Replace('E', 'e');

    public static string Capitalised(string text) => text == "" ? "" : char.ToUpperInvariant(text[0]) + text[1..];

    /// <summary>The lines of a paragraph. Only a single word can be longer than the width.</summary>
    public static IEnumerable<string> Wrapped(string text, int width) =>
        Regex.Matches(text, $@"\S.{{0,{width - 1}}}(?= |$)|\S+").Select(line => line.Value.TrimEnd());

    /// <summary>As in "a, b or c".</summary>
    public static string OneOf(string[] names) =>
        names is [.. { Length: > 0 } first, var last] ? $"{string.Join(", ", first)} or {last}" : names[0];

    public static string Scientific(double number, int decimals) => number.ToString($"0.{new string('0', decimals)}e0", Invariant);

    /// <summary>Three significant digits, or the whole part if that is longer.</summary>
    public static string Rounded(double number)
    {
        int decimals = number > 0 && number < 100 ? Math.Min(6, 2 - (int)Math.Floor(Math.Log10(number))) : 0;
        return number.ToString($"N{decimals}", Invariant);
    }

    public static string Time(TimeSpan time) =>
        time.TotalSeconds < 1 ? $"{Rounded(time.TotalMilliseconds)} ms" : $"{Rounded(time.TotalSeconds)} s";

    public static string Bytes(long bytes) => bytes switch
    {
        < 1_000_000 => $"{Rounded(bytes / 1e3)} kB",
        < 1_000_000_000 => $"{Rounded(bytes / 1e6)} MB",
        _ => $"{Rounded(bytes / 1e9)} GB",
    };
}
