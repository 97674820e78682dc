namespace TaskSolver.Tests.Cli;

public class SimulateTests
{
    private static readonly string Examples = Path.Combine(AppContext.BaseDirectory, "examples", "graphs");

    [Theory]
    [InlineData("diamond.stg", "", 5, 16, 9, 10)]
    [InlineData("cholesky.dot", "", 10, 27, 17, 17)]
    [InlineData("study.json", "", 4, 81.5, 56.5, 56.5)]
    [InlineData("study.json", "--overhead 500ms", 4, 81.5, 56.5, 58)]
    [InlineData("study.json", "--latency 10 --bandwidth 1MB/s", 4, 81.5, 56.5, 71.5)]
    public void AnExampleGivesItsFigures(string file, string options, int tasks, double work, double path, double makespan)
    {
        var outcome = Outcome.Solved($"simulate --workers 2 --scheduler critical-path {options}", Path.Combine(Examples, file));
        Assert.Equal([tasks, work, path, makespan], new[] { "tasks", "work", "critical_path", "makespan" }.Select(outcome.Number));
    }

    [Fact]
    public void ListsGiveEveryCombinationWithTheFastestOnTop()
    {
        const string Lists = "simulate trivial --width 8 --steps 1 --task-cost 1 --workers 1,8,4096 --scheduler serial,heft";
        var outcome = Outcome.Solved(Lists);
        Assert.Equal(["serial 1 8", "heft 1 8", "heft 8 1", "heft 4096 1"], outcome.Json.GetProperty("results").EnumerateArray()
            .Select(row => $"{row.GetProperty("scheduler")} {row.GetProperty("workers")} {row.GetProperty("makespan")}"));
        Assert.Equal(("heft", 8.0), (outcome.Text("scheduler"), outcome.Number("workers")));
        Assert.Matches(@"heft +4,096 +1 s", Outcome.Of(Lists).Output);
    }

    [Fact]
    public void ASkewHoldsForAListThatHasOneWorkerInIt()
    {
        var results = Outcome.Solved("simulate stencil --workers 1,4 --scheduler All --skew 0.9").Json.GetProperty("results");
        Assert.Equal(["1 2", "4 4"],
            results.EnumerateArray().Select(row => $"{row.GetProperty("workers")} {row.GetProperty("subdomains")}").Distinct());
    }

    [Theory]
    [InlineData("hybrid", 1)]
    [InlineData("deferred", 1)]
    [InlineData("immediate", 2)]
    public void AReplayHasSubdomainsOnlyWhereItNeedsThem(string execution, int subdomains) => Assert.Equal(subdomains,
        Outcome.Solved($"replay stencil --width 4 --steps 2 --workers 2 --execution {execution}").Number("subdomains"));

    [Fact]
    public void ATraceIsPredictedInItsOwnUnitAndByRun()
    {
        using var folder = new ScratchFolder();
        Outcome.Solved($"{Outcome.Small} --source 1 --workers 1 --trace", folder["run.json"]);
        var outcome = Outcome.Solved("simulate --workers 2 --execution auto --runs \"start,final residual\"", folder["run.json"]);
        var runs = outcome.Json.GetProperty("runs").EnumerateObject().ToList();
        Assert.Equal(["start", "final residual"], runs.Select(run => run.Name));
        Assert.Equal(outcome.Number("makespan"), runs.Sum(run => run.Value.GetDouble()), 1e-6);
        Assert.Equal(outcome.Number("makespan"), outcome.Number("makespan_seconds") * 1e6, 1e-6);
    }

    [Fact]
    public void AScheduleIsDrawn()
    {
        using var folder = new ScratchFolder();
        string graph = Path.Combine(Examples, "cholesky.dot");
        Outcome.Solved("simulate --workers 2 --plot", folder["plot.svg"], graph);
        Outcome.Solved("simulate --workers 2 --scheduler heft,fork-join --report", folder["page.html"], graph);
        Assert.Contains("multiply", File.ReadAllText(folder["plot.svg"]), StringComparison.Ordinal);
        Assert.Contains("fork-join", File.ReadAllText(folder["page.html"]), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("simulate", "needs a file")]
    [InlineData("simulate a.dot b.dot", "unexpected argument 'b.dot'")]
    [InlineData("simulate missing.dot", "missing.dot: no such file")]
    [InlineData("simulate stencl", "Did you mean 'stencil'?")]
    [InlineData("simulate a.dot --width 3", "--width: this option shapes a pattern")]
    [InlineData("simulate fft --workers 2,4097", "--workers: must be from 1 to 4096")]
    [InlineData("simulate fft --workers 1,2 --trace t.json", "--trace: a schedule is written for one")]
    [InlineData("simulate fft --scheduler heft,hefty", "Did you mean 'heft'?")]
    [InlineData("simulate fft --latency -1", "--latency must be from 0")]
    [InlineData("simulate fft --bandwidth 10Gb/s", "is not a rate")]
    [InlineData("simulate fft --imbalance 3", "--imbalance must be from 0 to 2")]
    [InlineData("simulate all-to-all --width 100000", "larger than the limit")]
    [InlineData("simulate fft --accelerate task", "give --accelerators too")]
    [InlineData("simulate fft --workers 2 --accelerators 2", "fewer than 2")]
    [InlineData("simulate fft --defer flux", "unknown task kind 'flux'")]
    [InlineData("replay fft --time-scale 0", "--time-scale must be from")]
    [InlineData("replay fft --runs solve", "unknown run 'solve'")]
    public void BadInputIsRefused(string arguments, string cause) => Outcome.Of(arguments).AssertRefused(cause);

    [Theory]
    [InlineData("simulate")]
    [InlineData("replay")]
    public void TheGraphIsNeverOverwritten(string verb)
    {
        using var folder = new ScratchFolder();
        string path = folder.Write("graph.dot", "digraph { a }");
        Outcome.Of(verb, path, "--trace", path).AssertRefused("would overwrite");
    }

    [Fact]
    public void AReplayRunsTheTasksOfEveryRepeat()
    {
        using var folder = new ScratchFolder();
        var outcome = Outcome.Solved("replay --workers 2 --scheduler critical-path --time-scale 1e-5 --repeat 2 --check",
            Path.Combine(Examples, "cholesky.dot"), "--trace", folder["replay.json"]);
        Assert.Equal(17, outcome.Number("predicted_makespan"), 1e-9);
        Assert.Equal(outcome.Number("makespan") * 1e-5, outcome.Number("makespan_seconds"), 1e-12);
        Assert.Equal(new Dictionary<string, long> { ["factor"] = 6, ["solve"] = 6, ["square"] = 6, ["multiply"] = 2 },
            Outcome.TracedTasks(folder["replay.json"]).Where(kind => kind.Key != "").ToDictionary());
    }
}
