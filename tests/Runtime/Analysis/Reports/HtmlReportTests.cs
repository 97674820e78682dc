using System.Text.Json;

namespace TaskSolver.Tests.Runtime.Analysis.Reports;

public sealed class HtmlReportTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void TheScriptPassesStrictTypeChecks()
    {
        string compiler = Path.Combine(Viewers.Package("typescript"), "bin", "tsc");
        var assembly = typeof(HtmlReport).Assembly;
        foreach (string name in assembly.GetManifestResourceNames().Where(name => name.EndsWith(".js", StringComparison.Ordinal)))
            AtomicFile.Write(folder[Path.GetFileName(name)], assembly.GetManifestResourceStream(name)!.CopyTo);
        Assert.Contains("main.js", folder.Names);
        string[] options = ["--noEmit", "--checkJs", "--strict", "--skipLibCheck", "--target", "es2023", "--typeRoots", folder.Root];
        Assert.Equal("", Viewers.Run("node", [compiler, .. options, .. folder.Names.Select(name => folder[name])]));
    }

    [Fact]
    public void ThePageOpensOnTheMedianRunAndZoomsPansAndHovers()
    {
        var sketch = new TraceSketch(2).Task("setup", 0, 0, 5_000_000_000).Run("set-up", 0, 5_000_000_000);
        foreach (long start in new[] { 6_000_000_000, 7_000_000_000, 8_000_000_000 })
        {
            int first = sketch.Trace.Tasks.Count;
            sketch.Task("flux", 1, start, start + 2000).Task("residual", 0, start + 2500, start + 6500, level: 1, first)
                .Task("update", 0, start + 6500, start + 10_000, level: 0, first + 1).Run("step", start, start + 10_000);
            int runs = sketch.Trace.Runs.Count;
            sketch.Trace.Samples.AddRange(new("residual", start, runs - 1, Math.Pow(0.1, runs)), new("energy", start, runs - 1, runs));
        }

        float[] values = [.. Enumerable.Range(0, 40 * 30).Select(at => at == 0 ? float.NaN : MathF.Sin(at % 40 / 8f) * (at / 40))];
        sketch.Trace.Images["solution"] =
            new TraceImage("u at z = 0.5", 40, 30, new(300.1, 300.4, 0, 3), values, [.. values.Select((_, at) => at / 600)]);
        var page = Viewers.Browse("report", Write("steps", sketch.Trace))[0];

        AssertShows(page, "sections", "findings timeline split load subdomains kinds levels residual energy solution graphs");
        AssertShows(page, "text", "1.0e-4 after 3 iterations, a factor of 0.1 for each", "u at z = 0.5", "2 subdomains");
        AssertShows(page, "text", "300.1 to 300.4 across, 0 to 3 upwards", "The energy is 4.0e+0 after 3 iterations");
        AssertShows(page, "hover", "residual", "4 µs on worker 0", "level 1", "began 500 ns after it was ready", "on the critical path");
        AssertShows(page, "colour", new KindPalette(sketch.Trace)["residual"]);
        AssertShows(page, "dragged", "update");
        string[] steps = ["opening", "wheeled", "restored", "fitted", "whole"];
        Assert.Equal(["10 µs shown", "5.13 µs shown", "10 µs shown", "4.4 µs shown", "8 s shown"], steps.Select(step => Seen(page, step)));
    }

    [Fact]
    public void UnusualTracesOpenWithOnlyTheSectionsThatTheyFill()
    {
        var awkward = TraceSketch.Scattered(3, 2, 60, kinds: TraceSketch.AwkwardNames);
        string markup = awkward.Scheduler = TraceSketch.AwkwardNames[0];
        awkward.Tasks[0] = awkward.Tasks[0] with { Label = markup };
        var cut = new TraceSketch(1).Task("a", 0, 0, 100).Run("run", 0, 100).Trace;
        (cut.IsCutShort, cut.Unfinished[0]) = (true, Outcome.Failed(new InvalidOperationException("no pivot")));
        var table = new ReportTable(markup, ["Name", "Time"], [[markup, "1 s"]], ["A note."]);
        HtmlReport.Write(folder["table.html"], Array.Empty<RecordedTrace>(), table);

        var pages = Viewers.Browse("report", folder["table.html"], Write("empty", new RecordedTrace()), Write("cut", cut),
            Write("instant", new TraceSketch(1).Task("a", 0, 5, 5).Run("run", 5, 5).Trace),
            Write("three", awkward, TraceSketch.Scattered(40, 3, 2000), new RecordedTrace()));
        Assert.Equal(
            [
                "table", "findings", "findings timeline split kinds", "findings timeline kinds",
                "findings timeline split load subdomains kinds levels graphs",
            ],
            pages.Select(page => Seen(page, "sections")));
        AssertShows(pages[0], "text", $"{markup}\t1 s", "A note.");
        AssertShows(pages[1], "text", "The trace holds no tasks.");
        AssertShows(pages[2], "text", "A run did not finish.");
        AssertShows(pages[2], "hover", "failed: no pivot");
        AssertShows(pages[4], "text", markup, "Größe &amp; 格子", "__proto__", "sketch, 40 workers");
    }

    [Fact]
    public void ThePageShowsSendsOnThePathLoadWithinRunsAndNoLostTimeAsOverhead()
    {
        var cut = new TraceSketch(1).Task("a", 0, 0, 10).Run("run", 0, 100).Trace;
        cut.Runs[0] = cut.Runs[0] with { Outcome = Outcome.Incomplete };

        var pages = Viewers.Browse("report",
            Write("two", TraceSketch.TwoProcesses().Trace), Write("skewed", TraceSketch.Skewed().Trace), Write("cut", cut));

        AssertShows(pages[0], "text", "800 ns\n\ncritical path", "send, receive", "75.0%");
        AssertShows(pages[1], "text", "192 ns\t96.0%\t1.92\n", "192 ns\t96.0%\t1.92\t2 runs");
        Assert.Equal("findings timeline", Seen(pages[2], "sections"));
        AssertShows(pages[2], "hover", "no record");
        Assert.NotEqual(KindPalette.Overhead, Seen(pages[2], "colour"));
    }

    [Fact]
    public void AMillionTasksOnThousandsOfWorkersOpen()
    {
        string path = Write("million", TraceSketch.Scattered(4096, 1, 1_000_000));
        Assert.InRange(new FileInfo(path).Length, 0, 25_000_000);
        var page = Viewers.Browse("report", path)[0];
        AssertShows(page, "text", "1,000,000", "4,096 workers");
        AssertShows(page, "hover", "on worker");
        Assert.NotEqual(Seen(page, "opening"), Seen(page, "wheeled"));
    }

    private static string Seen(JsonElement page, string key) => page.GetProperty(key).GetString()!;

    private static void AssertShows(JsonElement page, string key, params string[] parts) => Assert.All(
        parts, part => Assert.True(Seen(page, key).Contains(part, StringComparison.Ordinal), $"'{part}' is not in: {Seen(page, key)}"));

    private string Write(string name, params RecordedTrace[] traces)
    {
        HtmlReport.Write(folder[$"{name}.html"], traces);
        return folder[$"{name}.html"];
    }
}
