namespace TaskSolver.Tests.Cli.Cluster;

public sealed class ProcessesTests
{
    private const string Problem = "solve poisson --dim 2 --degree 3 --cells 20 --tile 32 --exact sin(x+y) --workers 1";

    [Fact]
    public void ProcessesStartedFromALibraryGiveTheSameBitsAndPrintOnce()
    {
        var (one, three) = (Outcome.Solved(Problem), Outcome.Solved($"{Problem} --processes 3 --subdomains 7"));
        Assert.Equal((one.Text("checksum"), one.Text("l2_error"), ""), (three.Text("checksum"), three.Text("l2_error"), three.Error));
        Assert.Equal((1, 3, 1), (one.Number("processes"), three.Number("processes"), three.Number("workers")));
        Assert.False(three.Json.TryGetProperty("lost_nodes", out _));
    }

    [Fact]
    public void TheDotnetHostAndACaseFileInAPipeServeToo()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "The test needs a shell.");
        var outcome = ChildProcess.Run("sh", "-c", "printf 'problem = \"poisson\"\\ndim = 2\\ncells = 8\\nprocesses = 2' | "
            + $"dotnet '{Nodes.Executable}.dll' solve /dev/stdin --json");
        Assert.Equal((0, ""), (outcome.Status, outcome.Error));
        Assert.Equal((2, Math.Max(1, Environment.ProcessorCount / 2)), (outcome.Number("processes"), outcome.Number("workers")));
    }

    [Fact]
    public void TenMegabytesComeBackWhole()
    {
        // The benchmark compares what comes back with what it has sent.
        var outcome = Outcome.Solved("bench link --bytes 10000000");
        PromisedNames.AssertKeys("bench link", outcome);
        Assert.Equal(10_000_000, outcome.Number("bytes"));
        Assert.All(["latency_seconds", "bytes_per_second"], key => Assert.True(outcome.Number(key) > 0));
    }

    [Fact]
    public void BadInputOnAnotherProcessIsPrintedOnce()
    {
        var outcome = ChildProcess.Run(Nodes.Executable,
            [.. Problem.Split(' '), "--processes", "2", "--diffusion", "if(x > 0.9, if(y > 0.9, -1, 1), 1)"]);
        outcome.AssertRefused("--diffusion");
        Assert.Single(outcome.Error.Trim().Split('\n'));
    }

    [Theory]
    [InlineData("solve poisson --processes 0", "--processes")]
    [InlineData("solve poisson --processes 257", "at most 256")]
    [InlineData("solve poisson --processes 2 --join-time 0", "--join-time")]
    [InlineData("solve poisson --checkpoint-interval 5", "needs --checkpoint DIR")]
    [InlineData("solve poisson --rank 1", "unknown option '--rank'")]
    [InlineData("compare poisson --processes 2", "runs in one process")]
    [InlineData("bench link --processes 1", "at least two")]
    [InlineData("node", "node needs a command")]
    [InlineData("node poisson", "node solve poisson")]
    [InlineData("node compare poisson", "cannot be a node")]
    [InlineData("node solve poisson --processes 2 --rank 2 --first localhost", "--rank must be from 0 to 1")]
    [InlineData("node --processes 2 --rank 1 --first localhost:0 solve poisson", "only the first node")]
    [InlineData("node solve poisson --processes 2 --rank 0 --first localhost:0 --certificates nowhere", "tasksolver certificates nowhere")]
    public void BadOptionsAreRefused(string arguments, string message) => Outcome.Of(arguments).AssertRefused(message);

    [Fact]
    public void NoCaseFileCanOpenANodeToTheNetwork()
    {
        using var folder = new ScratchFolder();
        Outcome.Of("node solve", folder.Write("case.toml", "problem = 'poisson'\ninsecure = true")).AssertRefused("unknown key 'insecure'");
    }

    [Fact]
    public void OneProcessLoadsNoClusterCode()
    {
        using var nodes = new Nodes();
        var tool = nodes.Start($"{Nodes.Endless} --processes 1");
        nodes.AwaitWorkers();
        string loaded = File.ReadAllText($"/proc/{tool.Id}/maps");
        Assert.Contains("Akka.dll", loaded, StringComparison.Ordinal);
        Assert.DoesNotMatch(@"Akka\.(Remote|Cluster)", loaded);
    }

    [Fact]
    public void AKilledChildIsNamedAndTheOthersEnd()
    {
        using var nodes = new Nodes();
        var parent = nodes.Start($"{Nodes.Endless} --processes 3");
        int[] children = Nodes.AwaitChildren(parent, 2);
        ChildProcess.Signal(children[1], "KILL");
        var outcome = parent.Finish();
        Assert.Equal((1, ""), (outcome.Status, outcome.Output));
        Assert.Matches($@"^error: node \d \(process {children[1]} on .*\) is lost[^\n]*\n$", outcome.Error);
        Assert.All(children, child => Assert.True(Nodes.IsGone(child)));
    }

    [Fact]
    public void ChildrenEndWithAKilledParent()
    {
        using var nodes = new Nodes();
        var parent = nodes.Start($"{Nodes.Endless} --processes 2");
        int child = Nodes.AwaitChildren(parent, 1)[0];
        ChildProcess.Signal(parent.Id, "KILL");
        Assert.StartsWith("error: node 0", parent.Finish().Error, StringComparison.Ordinal);
        ChildProcess.Await(() => Nodes.IsGone(child));
    }

    [Fact]
    public void ASignalToAChildThatHasNotJoinedInterruptsAll()
    {
        using var nodes = new Nodes();
        var parent = nodes.Start($"{Nodes.Endless} --processes 2");
        ChildProcess.Await(() => parent.HasExited || Nodes.ChildrenOf(parent).Any(IsTheChild));
        ChildProcess.Signal(Nodes.ChildrenOf(parent)[0], "TERM");
        Assert.Equal(new Outcome(130, "", "interrupted\n"), parent.Finish());

        // Until it has replaced its program, a new process is a copy of its parent.
        static bool IsTheChild(int id) => ChildProcess.ThreadFiles(id, "cmdline").Any(line => line.Contains("--child"));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void ASignalToAnyProcessInterruptsAll(bool toParent)
    {
        using var nodes = new Nodes();
        var parent = nodes.Start($"{Nodes.Endless} --processes 2");
        int child = Nodes.AwaitChildren(parent, 1)[0];
        ChildProcess.Signal(toParent ? parent.Id : child, "TERM");
        Assert.Equal(new Outcome(130, "", "interrupted\n"), parent.Finish());
        Assert.True(Nodes.IsGone(child));
    }
}
