using System.Globalization;

namespace TaskSolver.Cli.Comparing;

/// <summary>Lays a ranking out for people.</summary>
internal static class RankingTable
{
    private const int Width = 80, ShareColumns = 4;

    public static ReportTable ForPage(Ranking ranking, Report report)
    {
        var columns = Columns(ranking);
        return new ReportTable($"Ranking: {report.Lines[0].Text}", [.. columns.Select(column => column.Title)],
            [.. ranking.Places.Select((_, row) => Array.ConvertAll(columns, column => column.Cells[row]))],
            [.. report.Failures.Select(it => $"Error: {it}"), .. report.Warnings.Select(it => $"Warning: {it}"), .. ranking.Notes()]);
    }

    private static TableColumn[] Columns(Ranking ranking)
    {
        return
        [
            new("#", [.. Enumerable.Range(1, ranking.Places.Count).Select(rank => $"{rank}")]),
            .. ranking.Axes.Select(axis =>
                new TableColumn(axis.Name, [.. ranking.Places.Select(place => axis.TextOf(place.Problem.Configuration))], axis.IsNumber)),
            Of("median", standing => Wording.Time(TimeSpan.FromSeconds(standing.MedianSeconds))),
            Of("spread", standing => Percent(standing.SpreadSeconds / standing.MedianSeconds, "0%")),
            Of("ratio", standing => (standing.IsSlower || standing == ranking.Places[0].Standing ? "" : "~")
                + ranking.RatioOf(standing).ToString("F2", CultureInfo.InvariantCulture)),
            Of("work", standing => Percent(standing.WorkShare)),
            Of("over", standing => Percent(standing.OverheadShare)),
            Of("idle", standing => Percent(standing.IdleShare)),
            Of("comm", standing => Percent(standing.CommunicationShare)),
        ];

        TableColumn Of(string title, Func<Standing, string> text) => new(title, [.. ranking.Places.Select(place => text(place.Standing))]);
    }

    /// <summary>The shares get a table of their own if one line cannot hold everything.</summary>
    public static IEnumerable<string> ForTerminal(Ranking ranking)
    {
        var columns = Columns(ranking);
        TableColumn[][] tables = columns.Sum(column => column.Width + 2) - 2 <= Width
            ? [columns]
            : [columns[..^ShareColumns], [columns[0], .. columns[^ShareColumns..]]];
        var notes = ranking.Notes().SelectMany(note => Wording.Wrapped(note, Width));
        return [.. tables.Select(TableColumn.Join), string.Join(Environment.NewLine, notes)];
    }

    private static string Percent(double share, string format = "0.0%") => share.ToString(format, CultureInfo.InvariantCulture);
}
