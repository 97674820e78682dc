using System.Collections;

namespace TaskSolver.Cli.Comparing;

/// <summary>Writes a ranking as RFC 4180 CSV, with the keys of the JSON as its columns.</summary>
internal static class RankingCsv
{
    public static void Write(Ranking ranking, string path) => AtomicFile.Write(path, stream =>
    {
        using var writer = new StreamWriter(stream) { NewLine = "\r\n" };
        writer.WriteLine(string.Join(',', ranking.Records().First().Keys));
        foreach (var record in ranking.Records())
            writer.WriteLine(string.Join(',', record.Values.Select(Cell)));
    });

    public static string Cell(object? value) => value is string text ? CsvWriter.Cell(text) : TextOf(value);

    private static string TextOf(object? value) => value switch
    {
        string text => text,
        bool flag => flag ? "true" : "false",
        double number => Wording.Shortest(number),
        IEnumerable items => string.Join(' ', items.Cast<object>().Select(TextOf)),
        _ => FormattableString.Invariant($"{value}"),
    };
}
