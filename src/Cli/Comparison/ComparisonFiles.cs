using TaskSolver.Runtime;

namespace TaskSolver.Cli;

/// <summary>Writes the files that a comparison was asked for. One that cannot be written fails the run but loses no figure.</summary>
internal sealed class ComparisonFiles(RunRequest request, Report report, ProgressLine progress)
{
    public void WriteCsv(Ranking ranking) => Save("csv", "CSV", path => RankingCsv.Write(ranking, path));

    public void Write(Ranking ranking)
    {
        WriteCsv(ranking);
        var fastest = ranking.Places[0].Entrant;
        Save("output", "Output", fastest.WriteVtu);
        var trace = new Lazy<RecordedTrace>(fastest.Record);
        Save("trace", "Trace", path => TraceWriter.Write(trace.Value, path));
        Save("report", "Report", path =>
        {
            List<(TraceStudy, string)> studies = [(new TraceStudy(trace.Value), "Fastest (row 1)")];
            if (ranking.Places is [_, .., var (slowest, _)])
                studies.Add((new TraceStudy(slowest.Record()), $"Slowest (row {ranking.Places.Count})"));
            HtmlReport.Write(path, studies, RankingTable.ForPage(ranking, report));
        });
    }

    private void Save(string key, string label, Action<string> write)
    {
        if (!request.Files.TryGetValue(key, out string? path))
            return;
        try
        {
            progress.Update($"Writing {path}");
            write(path);
            report.Fields[key] = path;
            report.Line(label, path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or InputException)
        {
            report.Failures.Add($"'{path}' was not written: {error.Message}");
        }
    }
}
