using System.Text;
using CsCheck;

namespace TaskSolver.Tests.Graphs;

public class GraphReaderTests
{
    private const string Stg = "2\n0 0 0\n1 2 1 0\n2 3.5 1 1\n3 0 1 2\n# a comment\n";
    private const string Dot = "digraph { \"\u00E4\" [size=2]; \"\u00F6\" [size=3.5]\n \u00E4 -> \u00F6 [size=7] } // done\n";
    private const string Workflow = """
        {"workflow": {
          "specification": {
            "tasks": [{"id": "b", "inputFiles": ["f", "g"]}, {"id": "a", "children": ["b"], "outputFiles": ["f"]}],
            "files": [{"id": "f", "sizeInBytes": 7}, {"id": "g", "sizeInBytes": 100}]},
          "execution": {"tasks": [{"id": "a", "runtimeInSeconds": 2}, {"id": "b", "runtimeInSeconds": 3.5}]}}}
        """;

    [Theory]
    [InlineData(Stg, "1>2")]
    [InlineData("4\n0 0 0\n1 2 1 0\n2 3.5 1 1\n3 0 1 2", "1>2")]
    [InlineData("2\n0 0 0\n1 2 1\n 0 0\n2 3.5 1\n 1 7\n3 0 1\n 2 0", "1>2:7")]
    [InlineData("2\n7 3.5 1 9\n9 2 0", "9>7")]
    [InlineData("Task graph 7\n\n2;;;\nTask;Cost;Count\n0;0;0;\n1;2;1;0\n;;;\n2;3,5;1;1\n3;0;1;2\n", "1>2")]
    [InlineData("2,,,\n0,0,0,\n1, 2, 1, 0\n2,3.5,1,1\n3,0,1,2\n", "1>2")]
    [InlineData("2\n1\t2,0\t0\n2\t3,5000\t1\t1\n", "1>2")]
    [InlineData("  2  16\n0 0 0\n1 2 1 0\n2 3.5 1 1\n3 0 1 2", "1>2")]
    [InlineData("Title\n2;16;;\n1;2;0\n2;3,5;1;1", "1>2")]
    [InlineData("\"2\",\"\"\n\"1\",\"2\",\"0\"\n2,\"3,5\",1,1", "1>2")]
    [InlineData(Dot, "\u00E4>\u00F6:7")]
    [InlineData(Workflow, "a>b:7")]
    [InlineData("// a remark\n" + Workflow, "a>b:7")]
    public void EachFormatReadsTheSameHoweverItIsSaved(string text, string edges)
    {
        byte[][] files =
        [
            Encoding.UTF8.GetBytes(text), Encoding.UTF8.GetBytes('\uFEFF' + text.ReplaceLineEndings("\r\n")),
            Gzip.Pack(Encoding.UTF8.GetBytes(text)), Encoding.UTF32.GetBytes('\uFEFF' + text),
            Encoding.Unicode.GetBytes('\uFEFF' + text), Encoding.BigEndianUnicode.GetBytes(text),
            Encoding.Latin1.GetBytes(text.ReplaceLineEndings("\r")),
        ];
        Assert.All(files.Select(SampleGraphs.Read),
            graph => Assert.Equal((2, 5.5, 5.5, edges), (graph.TaskCount, graph.Work, graph.CriticalPath, graph.Edges())));
    }

    [Theory]
    [InlineData("a -> {b c} -> d", "a>b a>c b>d c>d", 4)]
    [InlineData("a, b -> c:n:w; rankdir = LR; graph [size=\"7,7\"]", "a>c b>c", 3)]
    [InlineData("subgraph s {a} subgraph s {b} -> c", "a>c b>c", 3)]
    [InlineData("node [cost=2]; a; { node [cost=5]; b } c; a -> z [size=-1]", "a>z", 11)]
    [InlineData("a [Weight=1e+2, label=<<b>x</b>>][shape=box]; /* a -> c */ a -> b", "a>b", 100)]
    [InlineData("\"a\" + \"\\\"\" -> \"node\" [bytes=1]; \"a\\\"\"->\"node\" [bytes=2]", "a\">node:2", 2)]
    [InlineData("a [cost=2, size=4096]; b [weight=9, size=3]; b [weight=8]; c [size=\"7,7\"]; c [cost=1]", "", 6)]
    [InlineData("a -> b [bytes=1, size=2, weight=3]; edge [size=5]; a -> c [weight=6]", "a>b:1 a>c:5", 3)]
    [InlineData("node [cost=2]; a [cost=\"\"]; b [cost=\"\", size=7]; edge [bytes=3]; a -> b [bytes=\"\"]", "a>b", 7)]
    [InlineData("a -> b [bytes=4]; edge [bytes=9]; a -> b; {a} -> b [weight=1]", "a>b:4", 2)]
    [InlineData("subgraph s { node [cost=5] } a; subgraph s { b }", "", 5)]
    [InlineData("a [cost=.5e-0]; a->-1 [size=-1e-3]", "a>-1", 0.5)]
    public void TheWholeOfDotIsUnderstood(string body, string edges, double work)
    {
        var graph = SampleGraphs.Read($"strict DiGraph \"name\" {{ {body} }}");
        Assert.Equal((edges, work), (graph.Edges(), graph.Work));
    }

    [Fact]
    public void RepeatedEdgesAddUpUnlessTheGraphIsStrict() =>
        Assert.Equal("a>b:3", SampleGraphs.Read("digraph { a -> b [bytes=1]; a -> b [bytes=2] }").Edges());

    [Fact]
    public void TheOrderOfAttributesDoesNotMatter() =>
        Gen.Shuffle("cost=2 size=30 weight=400 bytes=5 kind=mine category=other".Split()).ForEach(30, attributes =>
        {
            string lists = $"[{string.Join("][", attributes)}]";
            var graph = SampleGraphs.Read($"digraph {{ a {lists}; a -> b {lists} }}");
            Assert.Equal((2, "a>b:5", "mine"), (graph.Work, graph.Edges(), graph.KindNames[0]));
        });

    [Theory]
    [InlineData("", "empty")]
    [InlineData("['north', 'south']\ndigraph { a }", ":1: expected 'digraph', with only comments above it")]
    [InlineData("{'cores': 4}\ndigraph { a }", ":1: expected 'digraph'")]
    [InlineData("4 jobs\ndigraph { a }", ":1: expected 'digraph'")]
    [InlineData("1 many\n1 1 0", ":1: expected a whole number")]
    [InlineData("hello", "not STG")]
    [InlineData("digraph {}", "no tasks")]
    [InlineData("digraph { x -> a -> b -> c -> a; c -> y }", "cycle: 'a' -> 'b' -> 'c' -> 'a'.")]
    [InlineData("digraph { a -> a }", "cycle: 'a' -> 'a'.")]
    [InlineData("graph { a -- b }", ":1: a task graph must be a 'digraph'")]
    [InlineData("digraph {\n\n a [cost=\"1,5\"] }", ":3: expected a number of at least 0 for 'cost', with a point for decimals")]
    [InlineData("digraph { a [cost=1,5] }", ":1: '5' is no attribute. Write numbers with a decimal point")]
    [InlineData("1\n1;1,500;0", ":2: expected a cost of at least 0, with a point for decimals, not '1,500'")]
    [InlineData("digraph {\n \"a\n }", ":2: this quotation mark is never closed")]
    [InlineData("digraph { task-1 -> task-2 }", ":1: unexpected '-' after 'task'. A name with a hyphen needs double quotes")]
    [InlineData("digraph { a -> b", "the end of the file")]
    [InlineData("2\n1 1 1 2\n2 1 1 1", "cycle")]
    [InlineData("2\n1 1 0\n2 1 1 5", ":3: task 2 waits for task 5")]
    [InlineData("2\n1 1 0\n1 1 0", ":3: task 1 is given twice")]
    [InlineData("2\n1 1 0\n2 1 2 1", ":3: task 2 announces 2 predecessors, but lists 1")]
    [InlineData("2\n1;1;0\n2;1;1;#NV\n", ":3: '#NV' is not a number")]
    [InlineData("1\n#REF!;0;0\n1;1;0\n#REF!;0;0", ":2: '#REF!' is not a number")]
    [InlineData("digraph {\n a -> #N/A\n b -> c }", ":2: '#N/A' is not a number")]
    [InlineData("digraph {\n a [cost=#DIV/0!]\n}", ":2: '#DIV/0!' is not a number")]
    [InlineData("Task;Cost;Count\n1;2,5;0;;\n2;6;1;1;", ":2: the number of tasks is missing")]
    [InlineData("9\n1 1 0", "announces 9 tasks, but 1 follow")]
    [InlineData("1\n1 NaN 0", ":2: expected a cost")]
    [InlineData("{\n\"workflow\": ", ":2: this is not valid JSON")]
    [InlineData("""{"workflow": first, "rest": 1}""", ":1: this is not valid JSON. Text needs double quotes.")]
    [InlineData("""{"workflow": {"tasks": []}}""", "version 1.5")]
    [InlineData("""{"workflow": {"specification": {"tasks": [{"id": "a", "parents": ["x"]}]}}}""", "task 'a' names 'x'")]
    [InlineData("""{"workflow": {"specification": {"tasks": [{"id": "a"}]}, "execution": {}}}""", "its cost is unknown")]
    public void ABadFileIsRefusedWithItsCause(string text, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => SampleGraphs.Read(text)).Message, StringComparison.Ordinal);

    [Fact]
    public void TheKeysOfAWorkflowMayBeInAnotherCase() => Assert.Equal("A>B:7", SampleGraphs.Read(Workflow.ToUpperInvariant()).Edges());

    [Fact]
    public void NestingHasALimit() =>
        ABadFileIsRefusedWithItsCause("digraph " + new string('{', 100_000), "limit of 100");

    [Fact]
    public void ASubgraphCanBeOpenedOnceForEachOfManyNodes()
    {
        string nodes = string.Concat(Enumerable.Range(0, 100_000).Select(node => $"subgraph all {{ {node} }} "));
        var shape = SampleGraphs.Read($"digraph {{ {nodes} subgraph all {{}} -> last }}").Runs[0].Shape;
        Assert.Equal(100_000, shape.InputsOf(100_000).Length);
    }

    [Fact]
    public void TasksStandInOrderOfDepthAndSpreadOverTheTiles()
    {
        var shape = SampleGraphs.Read("digraph { z; y; a -> y -> z; b -> x; c; d }").Runs[0].Shape;
        Assert.Equal("a0 b1 c2 d3 y0 x2 z0", string.Join(' ', shape.Tasks.Select(task => $"{task.Label}{task.Tile}")));
    }

    [Fact]
    public void ALongChainNeedsNoDeepStack()
    {
        string chain = string.Join("->", Enumerable.Range(0, 100_000));
        var graph = SampleGraphs.Read($"digraph {{ {chain} }}");
        Assert.Equal((100_000, 100_000), (graph.CriticalPath, Simulator.Run(graph, null, TestContext.Current.CancellationToken).Makespan));
        var error = Assert.Throws<InputException>(() => SampleGraphs.Read($"digraph {{ {chain} -> 0 }}"));
        Assert.EndsWith("'19' -> ... (100000 tasks in all).", error.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("trivial", 2, 2, "")]
    [InlineData("stencil", 3, 2, "0>3 1>3 0>4 1>4 2>4 1>5 2>5")]
    [InlineData("fft", 3, 3, "0>3 1>3 0>4 1>4 2>4 1>5 2>5 3>6 5>6 4>7 3>8 5>8")]
    [InlineData("fft", 1, 3, "0>1 1>2")]
    [InlineData("tree", 3, 3, "0>1 0>2 1>3 1>4 2>5")]
    [InlineData("all-to-all", 2, 2, "0>2 1>2 0>3 1>3")]
    [InlineData("nearest", 4, 2, "0>4 1>4 2>4 0>5 1>5 2>5 3>5 0>6 1>6 2>6 3>6 1>7 2>7 3>7")]
    public void APatternHasItsEdges(string name, int width, int steps, string edges) =>
        Assert.Equal(edges, TaskGraph.FromPattern(name, new PatternOptions { Width = width, Steps = steps }).Edges());

    [Fact]
    public void OnlyTheTasksThatATreeHasCountTowardsTheLimit() =>
        Assert.Equal(4095, TaskGraph.FromPattern("tree", new PatternOptions { Width = 10_000_000, Steps = 12 }).TaskCount);

    [Fact]
    public void ASeedFixesAPatternAndImbalanceChangesOnlyItsCosts()
    {
        var options = new PatternOptions { TaskCost = 1, Seed = 3 };
        TaskGraph even = TaskGraph.FromPattern("random", options), uneven = TaskGraph.FromPattern("random", options with { Imbalance = 1 });
        Assert.Equal(even.Edges(), uneven.Edges());
        Assert.NotEqual(even.Edges(), TaskGraph.FromPattern("random", options with { Seed = 4 }).Edges());
        Assert.Equal((1024, 32), (even.Work, even.CriticalPath));
        Assert.InRange(uneven.Runs[0].Costs.Min(), 0.5, 0.52);
        Assert.InRange(uneven.Runs[0].Costs.Max(), 1.48, 1.5);
    }
}
