using System.Globalization;
using System.Text.Json;
using CsCheck;
using Microsoft.VisualBasic.FileIO;
using TaskSolver.Tests.Runtime.Analysis.Reports;

namespace TaskSolver.Tests.Runtime.Analysis.Export;

public sealed class WriterTests : IDisposable
{
    private static readonly RecordedTrace Awkward = TraceSketch.Scattered(3, 2, 40, kinds: TraceSketch.AwkwardNames);

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void PajeNgFindsEveryTaskAtItsTime()
    {
        string dump = Viewers.Run("pj_dump", "--float-precision=9", Write(Awkward, PajeWriter.Write));
        var states = dump.Split('\n').Select(line => line.Split(", ", 8))
            .Where(fields => fields is ["State", not "caller", .., not ("(idle)" or "(communication)")]).ToArray();
        Assert.Equal(
            Awkward.Tasks.Select(task => ($"worker {task.Worker}", task.Start, task.End)).Order(),
            states.Select(fields => (fields[1], Nanoseconds(fields[3]), Nanoseconds(fields[4]))).Order());
        Assert.Equal(Awkward.Kinds.Count, states.DistinctBy(fields => fields[7]).Count());
        Assert.Contains("a 'b', c; # d", states.Select(fields => fields[7]));
        Assert.Contains("Container", Viewers.Run("pj_dump", Write(new RecordedTrace(), PajeWriter.Write)), StringComparison.Ordinal);

        static long Nanoseconds(string seconds) => (long)(1e9m * decimal.Parse(seconds, CultureInfo.InvariantCulture));
    }

    [Fact]
    public void GraphvizDrawsEveryTaskAndEdgeWithItsName()
    {
        var graph = JsonElement.Parse(Viewers.Run("dot", "-Tjson", Write(Awkward, DotWriter.Write)));
        var nodes = graph.GetProperty("objects").EnumerateArray().Where(node => node.TryGetProperty("fillcolor", out _)).ToArray();
        Assert.Equal(Awkward.Tasks.Count, nodes.Length);
        Assert.Equal(Awkward.Dependencies.Count,
            graph.GetProperty("edges").EnumerateArray().Count(edge => !edge.TryGetProperty("style", out _)));
        var drawn = nodes.SelectMany(node => node.GetProperty("_ldraw_").EnumerateArray())
            .Select(step => step.TryGetProperty("text", out var text) ? text.GetString() : null).ToHashSet();
        Assert.All(TraceSketch.AwkwardNames, name => Assert.Contains(Figures.OneLine(name), drawn));
        Assert.Contains("<svg", Viewers.Run("dot", "-Tsvg", Write(new RecordedTrace(), DotWriter.Write)), StringComparison.Ordinal);
    }

    [Fact]
    public void AnExportedGraphHasTheWorkAndTheCriticalPathOfItsTrace() =>
        RandomTraces.Any.Where(trace => trace.Tasks.Count > 0).ForEach(40, trace =>
        {
            TaskGraph original = TraceGraph.From(trace), exported = TaskGraph.Read(Write(trace, DotWriter.Write));
            Assert.Equal(1e6 * original.Work, exported.Work, 1e-6);
            Assert.Equal(1e6 * original.CriticalPath, exported.CriticalPath, 1e-6);
        });

    [Fact]
    public void SpeedscopeShowsTheWorkersAndTheirKinds()
    {
        string path = Write(TraceSketch.Scattered(2, 2, 100), SpeedscopeWriter.Write, "run.speedscope.json");
        string text = Viewers.Browse(Viewers.Package("speedscope"), path)[0].GetProperty("text").GetString()!;
        Assert.All(["worker 0", "(1/3)", "residual", "level 2", "(idle)"], part => Assert.Contains(part, text, StringComparison.Ordinal));
    }

    [Fact]
    public void SpeedscopeEventsNestAndNeverGoBack() => TraceSketch.Any.ForEach(100, trace =>
    {
        using var stream = new MemoryStream();
        SpeedscopeWriter.Write(trace, stream);
        int outermost = 0;
        foreach (var profile in JsonElement.Parse(stream.ToArray()).GetProperty("profiles").EnumerateArray())
        {
            var open = new Stack<int>();
            long time = 0;
            foreach (var step in profile.GetProperty("events").EnumerateArray())
            {
                Assert.InRange(step.GetProperty("at").GetInt64(), time, profile.GetProperty("endValue").GetInt64());
                time = step.GetProperty("at").GetInt64();
                outermost += open.Count == 0 ? 1 : 0;
                if (step.GetProperty("type").GetString() == "O")
                    open.Push(step.GetProperty("frame").GetInt32());
                else
                    Assert.Equal(open.Pop(), step.GetProperty("frame").GetInt32());
            }

            Assert.Empty(open);
        }

        Assert.Equal(trace.Runs.Count + TraceLanes.Of(trace).Sum(lane => lane.Count), outermost);
    });

    [Fact]
    public void CsvHasARowForEachTask() => Assert.Equal(
        [
            "id,run,graph,kind,label,tile,level,subdomain,worker,start_ns,end_ns,duration_ns,wait_ns,critical,dependencies",
            "0,1,step,a,,0,0,0,0,10,30,20,10,1,", "1,1,step,a,,1,0,1,1,0,5,5,0,0,", "2,1,step,b,,2,1,1,1,34,40,6,4,1,0 1",
        ],
        File.ReadAllLines(Write(
            new TraceSketch(2).Task("a", 0, 10, 30).Task("a", 1, 0, 5).Task("b", 1, 34, 40, 1, 0, 1).Run("step", 0, 40).Trace,
            CsvWriter.Write)));

    [Fact]
    public void CsvNamesReadBackAndAreNoFormulas()
    {
        using var parser = new TextFieldParser(Write(Awkward, CsvWriter.Write)) { Delimiters = [","] };
        parser.ReadFields();
        Assert.All(Awkward.Tasks.Select(task => Awkward.Kinds[task.Kind].Name), name =>
            Assert.Equal(name == "=1+1" ? "'=1+1" : name, parser.ReadFields()![3]));
        Assert.True(parser.EndOfData);
    }

    [Fact]
    public void FilesAreTheSameInEveryLocale()
    {
        Action<RecordedTrace, Stream>[] writers =
        [
            PajeWriter.Write, DotWriter.Write, CsvWriter.Write, SpeedscopeWriter.Write,
            (trace, stream) => Copy(path => TimelineSvg.Write(path, trace), stream),
            (trace, stream) => Copy(path => HtmlReport.Write(path, [trace]), stream),
        ];
        string[] expected = [.. writers.Select(Text)];
        var odd = new CultureInfo("") { NumberFormat = { NumberDecimalSeparator = ",", NumberGroupSeparator = ".", NegativeSign = "−" } };
        var before = CultureInfo.CurrentCulture;
        try
        {
            CultureInfo.CurrentCulture = odd;
            Assert.Equal(expected, writers.Select(Text));
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }

        string Text(Action<RecordedTrace, Stream> writer) => File.ReadAllText(Write(Awkward, writer));

        void Copy(Action<string> write, Stream stream)
        {
            write(folder["picture"]);
            stream.Write(File.ReadAllBytes(folder["picture"]));
        }
    }

    private string Write(RecordedTrace trace, Action<RecordedTrace, Stream> writer, string name = "export")
    {
        AtomicFile.Write(folder[name], stream => writer(trace, stream));
        return folder[name];
    }
}
