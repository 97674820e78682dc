using System.Globalization;
using System.Text.Json.Nodes;
using CsCheck;

namespace TaskSolver.Tests.Runtime.Analysis.Reports;

/// <summary>Holds what the page shows against sums over the CSV export.</summary>
public sealed class PageFiguresTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void AMeasuredTraceOfTwoProcessesAgreesWithItsTable()
    {
        var trace = MemoryLinks.Run(2, rank => new RuntimeOptions { Workers = 1, Trace = rank == 0 }, runtime =>
        {
            var graph = runtime.Stencil(tileCount: 6, sweeps: 4);
            graph.RunOrTimeOut();
            graph.RunOrTimeOut();
            return runtime.Process == 0 ? runtime.Recorded() : null;
        })[0]!;

        Assert.Contains(trace.Kinds, kind => kind.Name == "send");
        AssertAgreement(trace);
    }

    [Fact]
    public void AnyTraceAgreesWithItsTable() => Gen.Select(Gen.Int[2, 5], Gen.Int[1, 4], Gen.Int).ForEach(30, (workers, runs, seed) =>
    {
        var trace = TraceSketch.Scattered(workers, runs, tasks: 25, seed, kinds: ["flux", "send", "receive", "residual"]);
        trace.Processes = [new(1, 1), new(workers - 1, workers - 1)];
        AssertAgreement(trace);
    });

    [Fact]
    public void ATraceCutAnywhereCountsOnlyRunsThatAreWholeAlsoOnceItIsMended()
    {
        var whole = TraceSketch.Scattered(workers: 2, runs: 3, tasks: 6);
        TraceWriter.Write(whole, folder["whole.json"]);
        string[] lines = File.ReadAllLines(folder["whole.json"]);
        var counted = new SortedSet<int>();
        for (int length = 3; length < lines.Length; length++)
        {
            File.WriteAllLines(folder["cut.json"], lines[..length]);
            var cut = new TraceStudy(TraceReader.Read(folder["cut.json"]));
            TraceWriter.Write(cut.Trace, folder["mended.json"]);

            foreach (var study in new[] { cut, new TraceStudy(TraceReader.Read(folder["mended.json"])) })
            {
                var expected = new RunProfile(new TraceStudy(whole), whole.Runs[..study.Whole.Runs.Count]);
                Assert.Equal((expected.Split, expected.CriticalPath), (study.Whole.Split, study.Whole.CriticalPath));
                Assert.InRange(study.BetweenRuns, 0, new TraceStudy(whole).BetweenRuns);
            }

            counted.Add(cut.Whole.Runs.Count);
        }

        Assert.Equal([0, 1, 2, 3], counted);
    }

    [Fact]
    public void TheLostPartOfARunIsNoTimeOfTheCallerInASimulation()
    {
        var trace = new TraceSketch(1).Task("a", 0, 0, 10).Run("run", 0, 1000).Trace;
        trace.Runs[0] = trace.Runs[0] with { Outcome = Outcome.Incomplete };
        Assert.Equal(0, TraceGraph.From(trace).CallerTime);
    }

    private void AssertAgreement(RecordedTrace trace)
    {
        new StoredTrace(trace).WriteCsv(folder["tasks.csv"]);
        string[][] table = [.. File.ReadLines(folder["tasks.csv"]).Select(line => line.Split(','))];
        string[][] rows = table[1..], work = Array.FindAll(rows, row => Cell(row, "kind") is not ("send" or "receive"));
        var page = PageData.Of([(new TraceStudy(trace), "")], table: null)["traces"]![0]!["whole"]!;
        JsonNode[] kinds = [.. page["kinds"]!.AsArray().OfType<JsonNode>()];
        double path = rows.Where(row => Cell(row, "critical") == "1").Sum(Duration);

        Assert.Equal(path, (double)page["criticalPath"]!);
        Assert.Equal(path, kinds.Append(page["shipping"]!).Sum(cost => (double)cost["critical"]!));
        Assert.Equal(work.Sum(Duration), (double)page["split"]!["work"]!);
        Assert.Equal(work.GroupBy(row => Cell(row, "kind")).Select(kind => (kind.Key, kind.Count(), kind.Sum(Duration))).Order(),
            kinds.Select(cost => (trace.Kinds[(int)cost["key"]!].Name, (int)cost["tasks"]!, (double)cost["work"]!)).Order());
        Assert.All(["worker", "subdomain"], owner => Assert.Equal(
            work.GroupBy(row => Cell(row, "run")).Sum(run => run.GroupBy(row => Cell(row, owner)).Max(own => own.Sum(Duration))),
            (double)page[$"{owner}Load"]!["byRank"]![0]!));

        string Cell(string[] row, string column) => row[Array.IndexOf(table[0], column)];

        double Duration(string[] row) => double.Parse(Cell(row, "duration_ns"), CultureInfo.InvariantCulture);
    }
}
