using System.Text.Json;
using Examples;
using TaskSolver.Solvers.Poisson;

namespace TaskSolver.Tests.Cli;

public class CompareTests
{
    private const string Small = "compare poisson --dim 2 --degree 2 --cells 8 --repeat 1";

    [Fact]
    public void TheListsAreCrossedAndRankedByMedian()
    {
        var outcome = Outcome.Solved($"{Small} --scheduler serial,planned --execution auto --tile 16,64 --workers 1,2 --repeat 2");
        PromisedNames.AssertKeys("compare", outcome);
        var rows = Rows(outcome);
        Assert.Equal(
            ["planned 16 1", "planned 16 2", "planned 64 1", "planned 64 2", "serial 16 1", "serial 64 1"],
            rows.Select(row => Cells(row, "scheduler", "tile", "workers")).Order());
        double[] medians = [.. rows.Select(row => row.GetProperty("median_seconds").GetDouble())];
        Assert.Equal(medians.Order(), medians);
        Assert.True(outcome.Json.GetProperty("checksums_agree").GetBoolean());
        Assert.Contains("at least 5 rounds", outcome.Error, StringComparison.Ordinal);
        var solved = new[] { "16", "64" }.ToDictionary(
            tile => tile, tile => Outcome.Solved($"solve poisson --dim 2 --degree 2 --cells 8 --tile {tile}").Text("checksum"));
        Assert.All(rows, row =>
        {
            Assert.Equal(solved[Cells(row, "tile")], Cells(row, "checksum"));
            Assert.Equal(2, row.GetProperty("seconds").GetArrayLength());
            Assert.Equal(JsonValueKind.Array, row.GetProperty("deferred").ValueKind);
            Assert.Equal(1, row.EnumerateObject().Where(key => key.Name.EndsWith("_share", StringComparison.Ordinal))
                .Sum(share => share.Value.GetDouble()), 1e-9);
        });
    }

    [Fact]
    public void WithoutListsEverySchedulerAndExecutionIsInATableOfEightyColumns()
    {
        var outcome = Outcome.Of($"{Small} --skew 0.7");
        Assert.Equal(0, outcome.Status);
        Assert.All(Schedulers.Names, name => Assert.Matches($@"\d  {name} +hybrid ", outcome.Output));
        Assert.All(["immediate", "deferred", "auto"], name => Assert.Matches($@"\d  dataflow +{name} ", outcome.Output));
        Assert.Contains("auto deferred", outcome.Output, StringComparison.Ordinal);
        Assert.All(outcome.Output.Split(Environment.NewLine), line => Assert.InRange(line.Length, 0, 80));
    }

    [Theory]
    [InlineData("defer = ['flux', 'update']\nworkers = [1, 2]", "", "defer flux,update|defer flux,update")]
    [InlineData("defer = [['flux'], []]", "", "defer flux|immediate")]
    [InlineData("execution = 'hybrid'\ndefer = 'flux; flux,update'", "", "defer flux|defer flux,update|hybrid")]
    [InlineData("execution = 'hybrid'\ndefer = 'flux'", "--execution auto,Deferred,auto", "auto|deferred")]
    public void ACaseFileGivesLists(string keys, string options, string executions)
    {
        using var folder = new ScratchFolder();
        string file = folder.Write("case.toml", $"problem = 'poisson'\ndim = 2\ncells = 4\nrepeat = 1\n{keys}");
        var rows = Rows(Outcome.Solved($"compare {options}", file));
        Assert.Equal(executions.Split('|'), rows.Select(row => Cells(row, "execution")).Order(StringComparer.Ordinal));
    }

    [Fact]
    public void TheFilesHoldTheRankingAndTheFastestRun()
    {
        using var folder = new ScratchFolder();
        File.Copy(typeof(NewestFirst).Assembly.Location, folder["copy.dll"]);
        string[] builds = [typeof(NewestFirst).Assembly.Location, folder["copy.dll"]];
        var rows = Rows(Outcome.Solved(Small, "--scheduler", string.Join(',', builds),
            "--csv", folder["ranking.csv"], "--trace", folder["trace.json"], "--output", folder["u.vtu"],
            "--report", folder["page.html"]));

        Assert.Equal(builds.Order(), rows.Select(row => Cells(row, "scheduler")).Order());
        string[] lines = File.ReadAllLines(folder["ranking.csv"]);
        Assert.Equal(rows[0].EnumerateObject().Select(key => key.Name), lines[0].Split(','));
        Assert.Equal(rows.Select(row => Cells(row, "rank", "scheduler")),
            lines[1..].Select(line => string.Join(' ', line.Split(',')[..2])));
        Assert.Matches(@"(?s)Fastest \(row 1\).*Slowest \(row 2\)", File.ReadAllText(folder["page.html"]));
        var trace = TraceReader.Read(folder["trace.json"]);
        Assert.Equal((0, 0), (trace.Runs[0].Start, trace.Warnings.Count));
        Assert.All(trace.Tasks.Index(), task => Assert.InRange(trace.ReadyTimeOf(task.Index, trace.Runs[0]), 0, task.Item.Start));

        // The second of two solves is one solve with no set-up.
        long[] counts = [.. Enumerable.Range(1, 2).Select(repeats =>
            Outcome.Solved(Small.Replace("compare", "solve"), "--repeat", $"{repeats}")
                .Json.GetProperty("tasks").EnumerateObject().Sum(kind => kind.Value.GetInt64()))];
        Assert.Equal(counts[1] - counts[0], trace.Tasks.Count);
        Assert.Contains(File.ReadLines(folder["u.vtu"]).Take(3), line => line.Contains("<VTKFile", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("=1+1", "'=1+1")]
    [InlineData("@a,\"b\"", "\"'@a,\"\"b\"\"\"")]
    [InlineData(-0.5, "-0.5")]
    [InlineData(null, "")]
    public void TextStaysTextInACsvCell(object? value, string cell) => Assert.Equal(cell, RankingCsv.Cell(value));

    [Fact]
    public void NoConvergenceFailsButKeepsTheRanking()
    {
        var outcome = Outcome.Of($"{Small} --workers 1,2 --max-iterations 1 --json");
        Assert.Equal((1, 2), (outcome.Status, Rows(outcome).Length));
        Assert.Contains("did not converge under: workers", outcome.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void AnInterruptionKeepsTheFinishedRounds()
    {
        using var folder = new ScratchFolder();
        using StringWriter output = new(), error = new();
        using var cancellation = new CancellationTokenSource();
        int setUps = 0;

        // Two turns to warm up, two in the first round, and then the signal.
        var topic = CompareCommand.TopicOf(new Problem(() => new WatchedPoisson(() =>
        {
            if (++setUps == 5)
                cancellation.Cancel();
        })));
        var tool = new Tool(new Terminal(output, error)) { Verbs = [CompareCommand.Verb with { Topics = [topic] }] };
        int status = tool.Run([.. $"{Small} --workers 1,2 --repeat 9 --json --csv".Split(' '), folder["ranking.csv"]], cancellation.Token);

        Assert.Equal((130, 1), (status, new Outcome(status, output.ToString(), "").Number("repeat")));
        Assert.Equal(3, File.ReadAllLines(folder["ranking.csv"]).Length);
    }

    [Theory]
    [InlineData("--scheduler dataflow,hefty", "--scheduler", "'heft'")]
    [InlineData("--execution hybrid,", "--execution", "missing")]
    [InlineData("--defer flux;updat", "--defer", "'update'")]
    [InlineData("--workers 1,5000", "--workers", "from 1 to 4096")]
    [InlineData("--tile 8,0", "--tile", "at least 1")]
    [InlineData("--skew even,1.5", "--skew", "below 1")]
    [InlineData("--skew 0.5 --subdomains 2,1", "--skew", "two subdomains")]
    [InlineData("--repeat 101", "--repeat", "from 1 to 100")]
    [InlineData("--csv no/such/folder.csv", "--csv", "no")]
    [InlineData("--scheduler all --execution all --tile 1,2,3,4,5,6 --subdomains 1,2,3,4,5", "1,000 configurations", "Shorten")]
    public void BadListsAreRefused(string options, string place, string reason) =>
        Outcome.Of($"{Small} {options}").AssertRefused(place, reason);

    private static JsonElement[] Rows(Outcome outcome) => [.. outcome.Json.GetProperty("configurations").EnumerateArray()];

    private static string Cells(JsonElement row, params string[] keys) => string.Join(' ', keys.Select(key => row.GetProperty(key)));

    private sealed class WatchedPoisson(Action onSetUp) : ProblemDefinition
    {
        public override string Name => "poisson";

        public override string Summary => "";

        [OptionGroup]
        public PoissonProblem Problem { get; } = new();

        public override Solver SetUp(SolverContext context)
        {
            onSetUp();
            return new PoissonSolver(context.Runtime, Problem, cancellation: context.Cancellation);
        }
    }
}
