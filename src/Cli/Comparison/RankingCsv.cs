using System.Buffers;
using System.Collections;
using TaskSolver.Runtime;

namespace TaskSolver.Cli;

/// <summary>Writes a ranking as RFC 4180 CSV, with the keys of the JSON as its columns.</summary>
internal static class RankingCsv
{
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",;\"\t\r\n");

    public static void Write(Ranking ranking, string path) => AtomicFile.Write(path, stream =>
    {
        using var writer = new StreamWriter(stream) { NewLine = "\r\n" };
        writer.WriteLine(string.Join(',', ranking.Records().First().Keys));
        foreach (var record in ranking.Records())
            writer.WriteLine(string.Join(',', record.Values.Select(Cell)));
    });

    public static string Cell(object? value)
    {
        string text = TextOf(value);

        // A spreadsheet would run a name that starts like a formula.
        if (value is string && text.TrimStart() is ['=' or '+' or '-' or '@', ..])
            text = $"'{text}";
        return text.AsSpan().ContainsAny(NeedQuotes) ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : text;
    }

    private static string TextOf(object? value) => value switch
    {
        string text => text,
        bool flag => flag ? "true" : "false",
        double number => Wording.Shortest(number),
        IEnumerable items => string.Join(' ', items.Cast<object>().Select(TextOf)),
        _ => FormattableString.Invariant($"{value}"),
    };
}
