using System.Text.Json;

namespace TaskSolver.Tests.Cli;

/// <summary>Endings that no sound solver reaches, through a command that runs the test's own work.</summary>
public sealed class SessionTests : IDisposable
{
    private readonly ScratchFolder folder = new();
    private readonly CancellationTokenSource interruption = new();

    public void Dispose()
    {
        folder.Dispose();
        interruption.Dispose();
    }

    [Fact]
    public void AFailedTaskIsNamedAndTraced()
    {
        var outcome = Run(session => RunTwoTasks(session, () => throw new InvalidOperationException("broken on purpose")));
        Assert.Equal((1, ""), (outcome.Status, outcome.Output));
        Assert.Matches(@"^error: The second task on .*tile 0.* failed: broken on purpose\s*$", outcome.Error);
        Assert.Equal(1, Outcome.TracedTasks(folder["run.json"])["first"]);
    }

    [Fact]
    public void AStallFailsAndIsTraced()
    {
        var outcome = Run(session =>
        {
            RunTwoTasks(session, () => { });
            throw new StallException("two tasks wait");
        });
        Assert.Equal((1, "error: two tasks wait"), (outcome.Status, outcome.Error.Trim()));
        Assert.Equal(1, Outcome.TracedTasks(folder["run.json"])["second"]);
    }

    [Fact]
    public void AnInterruptedRunIsTraced()
    {
        var outcome = Run(session => RunTwoTasks(session, interruption.Cancel));
        Assert.Equal((130, "", "interrupted"), (outcome.Status, outcome.Output, outcome.Error.Trim()));
        Assert.Equal(1, Outcome.TracedTasks(folder["run.json"])["first"]);
    }

    [Fact]
    public void AFileThatCannotBeWrittenFailsTheRunButKeepsItsFigures()
    {
        Directory.CreateDirectory(folder["gone"]);
        var outcome = Run(_ => Directory.Delete(folder["gone"]), ["--json", "--trace", folder["gone/run.json"]]);
        Assert.Equal((1, 1), (outcome.Status, outcome.Number("processes")));
        Assert.Contains("the trace was not written", outcome.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void JsonKeepsTextAndHasNoNumbersThatAreNotFinite()
    {
        const string Text = "\"a\\b\"\n+é\u0001";
        var outcome = Run(
            session => session.Report.Fields["list"] = new object[] { double.NaN, double.NegativeInfinity, Text }, ["--json"]);
        var list = outcome.Json.GetProperty("list");
        Assert.Equal((JsonValueKind.Null, JsonValueKind.Null, Text), (list[0].ValueKind, list[1].ValueKind, list[2].GetString()));
    }

    [Fact]
    public void ATerminalTakesNoTextForMarkup()
    {
        var outcome = Run(session =>
        {
            session.Progress.Update("at [/] work");
            session.Progress.Warn("mind [blue]this");
            session.Report.Line("Path", "[red]a[/]\e]0;title");
        }, isTerminal: true);
        Assert.True(outcome.Status == 0, outcome.Error);
        Assert.Contains("[red]a[/] ]0;title", outcome.Output, StringComparison.Ordinal);
        Assert.Contains("warning: mind [blue]this", outcome.Error, StringComparison.Ordinal);
    }

    private static void RunTwoTasks(Session session, Action second)
    {
        var tiles = session.Runtime.CreateTiles(1);
        var block = session.Runtime.Allocate<int>("data", tiles, 1)[0];
        var graph = new GraphBuilder();
        graph.Add(new TaskKind("first"), tiles[0], _ => { }).Writes(block);
        graph.Add(new TaskKind("second"), tiles[0], _ => second()).Writes(block);
        session.Runtime.Compile(graph, session.Cancellation).Run(session.Cancellation);
        session.Cancellation.ThrowIfCancellationRequested();
    }

    private Outcome Run(Action<Session> work, string[]? options = null, bool isTerminal = false)
    {
        using StringWriter output = new(), error = new();
        var topic = new Topic("work", "", [RunSettings.Running], [],
            (inputs, terminal, cancellation) => Session.Run(inputs.Read(new RunRequest()), inputs, terminal, work, cancellation));
        var tool = new Tool(new Terminal(output, error) { OutputIsTerminal = isTerminal, ErrorIsTerminal = isTerminal })
        {
            Verbs = [new Verb("test", "", "topic", [topic])],
        };
        int status = tool.Run(["test", "work", "--trace", folder["run.json"], .. options ?? []], interruption.Token);
        return new Outcome(status, output.ToString(), error.ToString());
    }
}
