using TaskSolver.Tests.Runtime.Analysis.Reports;

namespace TaskSolver.Tests.Cli;

public sealed class ReportTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void TheFiguresOfARealTraceMatchItsSolve()
    {
        var solve = Outcome.Solved($"{Outcome.Small} --workers 2 --trace", folder["run.json.gz"]);
        var report = Outcome.Solved("report", folder["run.json.gz"]);
        var trace = report.Json.GetProperty("traces")[0];
        Assert.Equal(
            solve.Json.GetProperty("tasks").EnumerateObject().ToDictionary(kind => kind.Name, kind => kind.Value.GetInt32()),
            trace.GetProperty("tasks").EnumerateObject().ToDictionary(kind => kind.Name, kind => kind.Value.GetInt32()));
        string[] parts = ["work", "overhead", "idle", "communication"];
        Assert.Equal(2 * Seconds("run"), parts.Sum(Seconds), 1e-9);
        Assert.All(parts, part => Assert.True(Seconds(part) >= 0));
        Assert.Equal(folder["run.html"], report.Text("output"));
        Assert.Contains("runs of 'iteration'", File.ReadAllText(folder["run.html"]).Replace("\\u0027", "'"), StringComparison.Ordinal);

        double Seconds(string part) => trace.GetProperty($"{part}_seconds").GetDouble();
    }

    [Fact]
    public void TwoRealTracesOpenSideBySide()
    {
        Outcome.Solved($"{Outcome.Small} --execution immediate --trace", folder["a.json"]);
        Outcome.Solved($"{Outcome.Small} --execution deferred --trace", folder["b.json"]);
        var report = Outcome.Of("report", folder["a.json"], folder["b.json"]);
        Assert.Contains("Compared  The median run of 'iteration'", report.Output, StringComparison.Ordinal);
        string text = Viewers.Browse("report", folder["a-and-b.html"])[0].GetProperty("text").GetString()!;
        Assert.All(["a.json: dataflow, immediate", "b.json: dataflow, deferred"],
            part => Assert.Contains(part, text, StringComparison.Ordinal));
    }

    [Fact]
    public void TwoTracesOfOneNameAndConfigurationAreToldApart()
    {
        Directory.CreateDirectory(folder["old"]);
        File.Copy(Sketched(), folder["old/sketch.json"]);
        var report = Outcome.Solved("report --plot", folder["plot.svg"], folder["old/sketch.json"], folder["sketch.json"]);
        Assert.All(["output", "plot"], key => Assert.Matches(@"old\W+sketch\.json", File.ReadAllText(report.Text(key))));
    }

    [Theory]
    [InlineData("", "workers: step (run 3)<")]
    [InlineData("--run 2", "workers: step (run 2)<")]
    [InlineData("--run set-up", "workers: set-up (run 1)<")]
    [InlineData("--run all", "workers<")]
    public void ThePlotShowsTheChosenRun(string option, string caption)
    {
        Outcome.Solved($"report {option} --plot", folder["plot.svg"], Sketched());
        Assert.Contains(caption, File.ReadAllText(folder["plot.svg"]), StringComparison.Ordinal);
    }

    [Fact]
    public void ATraceThatEndsEarlyIsReportedWithAWarning()
    {
        TraceWriter.Write(TraceSketch.Scattered(2, 4, 50), folder["whole.json"]);
        string whole = File.ReadAllText(folder["whole.json"]);
        var report = Outcome.Solved("report", folder.Write("cut.json", whole[..(whole.Length / 2)]));
        Assert.StartsWith("warning: ", report.Error, StringComparison.Ordinal);
        Assert.True(report.Json.GetProperty("traces")[0].GetProperty("cut_short").GetBoolean());
    }

    [Fact]
    public async Task AnInterruptionDoesNotWaitForTheTrace()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "The test makes a named pipe.");
        ChildProcess.Run("mkfifo", folder["pipe"]);
        using var interruption = new CancellationTokenSource();
        var status = Task.Run(() => Tool.Run(["report", folder["pipe"]], TextWriter.Null, TextWriter.Null, interruption.Token));

        // This returns once the tool has opened the other end.
        using var pipe = new FileStream(folder["pipe"], FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
        await interruption.CancelAsync();

        Assert.Equal(130, await status.WaitAsync(ChildProcess.Deadline, TestContext.Current.CancellationToken));
    }

    [Fact]
    public void BadInputWritesNothing()
    {
        string trace = Sketched(), plot = folder["plot.svg"];
        Outcome.Of("report", folder["missing.json"]).AssertRefused("missing.json");
        Outcome.Of("report", folder.Write("notes.txt", "no trace")).AssertRefused("notes.txt");
        Outcome.Of("report", trace, trace, trace).AssertRefused("at most 2 traces");
        Outcome.Of("report", trace, "--output", trace).AssertRefused("would overwrite the trace");
        Outcome.Of("report", trace, "--output", folder["absent/page.html"]).AssertRefused("does not exist");
        Outcome.Of("report", trace, "--plot", folder["plot.png"]).AssertRefused("--plot", ".svg");
        Outcome.Of("report", trace, "--run", "1").AssertRefused("needs --plot");
        Outcome.Of("report", trace, "--plot", plot, "--run", "0").AssertRefused("no run 0", "3 runs");
        Outcome.Of("report", trace, "--plot", plot, "--run", "stepp").AssertRefused("'step'");
        Assert.Equal(2, Directory.GetFiles(folder.Root).Length);
    }

    private string Sketched()
    {
        var sketch = new TraceSketch(2).Task("a", 0, 0, 90).Run("set-up", 0, 100)
            .Task("a", 0, 100, 200).Run("step", 100, 250).Task("a", 1, 300, 400).Run("step", 300, 400);
        TraceWriter.Write(sketch.Trace, folder["sketch.json"]);
        return folder["sketch.json"];
    }
}
