using System.Text.Json;
using TaskSolver.Runtime.Files;
using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime.Analysis;

/// <summary>A table at the head of a report, such as a ranking of schedulers.</summary>
internal sealed record ReportTable(
    string Title, IReadOnlyList<string> Columns, IReadOnlyList<IReadOnlyList<string>> Rows, IReadOnlyList<string> Notes);

/// <summary>Writes traces as one page that needs no other file and no network.</summary>
internal static class HtmlReport
{
    private static readonly string[] Scripts =
        ["text.js", "trace.js", "coverage.js", "panel.js", "details.js", "timeline.js", "tables.js", "plots.js", "main.js"];

    public static void Write(string path, IReadOnlyList<RecordedTrace> traces, ReportTable? table = null) =>
        Write(path, [.. traces.Select(trace => (new TraceStudy(trace), ""))], table);

    /// <param name="studies">Each with the name of its file, or with an empty name.</param>
    public static void Write(string path, IReadOnlyList<(TraceStudy Study, string Name)> studies, ReportTable? table) =>
        AtomicFile.Write(path, stream =>
        {
            Copy("head.html", stream);
            stream.Write("<style>\n"u8);
            Copy("report.css", stream);
            stream.Write("</style>\n<script type=\"application/json\" id=\"data\">"u8);

            // The default encoder escapes '<', so no name can end the script element.
            using (var json = new Utf8JsonWriter(stream))
                PageData.Of(studies, table).WriteTo(json);
            stream.Write("</script>\n<script type=\"module\">\n"u8);
            foreach (string script in Scripts)
                Copy(script, stream);
            stream.Write("</script>\n"u8);
            Copy("body.html", stream);
        });

    private static void Copy(string name, Stream stream)
    {
        using var resource = typeof(HtmlReport).Assembly.GetManifestResourceStream($"Page/{name}")!;
        resource.CopyTo(stream);
    }
}
