using TaskSolver.Runtime.Analysis;
using TaskSolver.Runtime.Files;
using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime;

/// <summary>A trace in memory, to be reported, plotted, converted or sent.</summary>
/// <remarks>Each method that writes a file replaces it only once it is whole, and throws <see cref="IOException"/> on failure.</remarks>
public sealed class StoredTrace
{
    internal StoredTrace(RecordedTrace trace) => Recorded = trace;

    /// <summary>What a user should be told of the file, such as that it is cut off.</summary>
    public IReadOnlyList<string> Warnings => Recorded.Warnings;

    internal RecordedTrace Recorded { get; }

    /// <summary>Reads a trace file, compressed or not. One that is cut off is read up to its last whole record.</summary>
    /// <exception cref="InputException">The file cannot be read, is no trace, or has a newer version.</exception>
    public static StoredTrace Read(string path) => new(TraceReader.Read(path));

    /// <summary>Writes Chrome Trace Event JSON, compressed if the name ends in <c>.gz</c>. This mends a trace that is cut off.</summary>
    public void WriteChrome(string path) => TraceWriter.Write(Recorded, path);

    /// <summary>Writes one HTML page that explains the trace and works offline.</summary>
    /// <param name="path">The file.</param>
    /// <param name="beside">A second trace, to be shown side by side with this one.</param>
    public void WriteReport(string path, StoredTrace? beside = null) =>
        HtmlReport.Write(path, beside is null ? [Recorded] : [Recorded, beside.Recorded]);

    /// <summary>Draws the timeline as SVG.</summary>
    public void WritePlot(string path) => TimelineSvg.Write(path, Recorded);

    /// <summary>Writes a profile for speedscope.</summary>
    public void WriteSpeedscope(string path) => AtomicFile.Write(path, file => SpeedscopeWriter.Write(Recorded, file));

    /// <summary>Writes a Paje trace, for ViTE.</summary>
    public void WritePaje(string path) => AtomicFile.Write(path, file => PajeWriter.Write(Recorded, file));

    /// <summary>Writes the task graph for Graphviz.</summary>
    public void WriteDot(string path) => AtomicFile.Write(path, file => DotWriter.Write(Recorded, file));

    /// <summary>Writes a table with one row for each task.</summary>
    public void WriteCsv(string path) => AtomicFile.Write(path, file => CsvWriter.Write(Recorded, file));

    /// <summary>Writes the spans as OTLP JSON, with one export request to a line.</summary>
    public OtlpResult WriteOtlp(string path, OtlpDetail detail = OtlpDetail.Tasks) => OtlpSink.Write(Recorded, path, detail);

    /// <summary>Sends spans and metrics to a collector. One that is down makes spans count as lost, and throws nothing.</summary>
    /// <exception cref="InputException">No endpoint is given, or an option or variable is not valid.</exception>
    public OtlpResult SendOtlp(OtlpOptions? options = null, CancellationToken cancellation = default) =>
        OtlpSink.Send(Recorded, OtlpPlan.Require(options), cancellation);
}
