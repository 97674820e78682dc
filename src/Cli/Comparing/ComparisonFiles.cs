namespace TaskSolver.Cli.Comparing;

/// <summary>Writes the files that a comparison was asked for. One that cannot be written fails the run but loses no figure.</summary>
internal sealed class ComparisonFiles(RunRequest request, Report report, ProgressLine progress)
{
    public void WriteCsv(Ranking ranking) => Save("csv", path => RankingCsv.Write(ranking, path));

    public void Write(Ranking ranking, OtlpPlan? otlp, CancellationToken cancellation)
    {
        WriteCsv(ranking);
        var fastest = ranking.Places[0].Problem;
        Save("output", fastest.WriteVtu);
        var trace = new Lazy<RecordedTrace>(fastest.Record);
        Save("trace", path => TraceWriter.Write(trace.Value, path));
        var shown = new Lazy<List<(TraceStudy Study, string Name)>>(() =>
        {
            List<(TraceStudy, string)> studies = [(new TraceStudy(trace.Value), "Fastest (row 1)")];
            if (ranking.Places is [_, .., var (slowest, _)])
                studies.Add((new TraceStudy(slowest.Record()), $"Slowest (row {ranking.Places.Count})"));
            return studies;
        });
        Save("report", path => HtmlReport.Write(path, shown.Value, RankingTable.ForPage(ranking, report)));
        Save("plot", path =>
            TimelineSvg.Write(path, [.. shown.Value.Select(one => TimelinePanel.Of(one.Study, one.Study.Typical).Named(one.Name))]));
        if (otlp is null)
            return;
        progress.Update("Sending spans");
        OtlpReport.Send(trace.Value, otlp, report, isPurpose: false, cancellation);
    }

    private void Save(string key, Action<string> write) =>
        report.Failures.AddRange(OutputFiles.TryWrite(key, request, report, progress, write));
}
