namespace TaskSolver.Tests.Cli.Cluster;

/// <summary>The failure detector must tell a slow process from a stopped one.</summary>
public sealed class DetectionTests
{
    [Fact]
    public void BusyCoresAndAPauseAreNoFailureButAStoppedProcessIs()
    {
        using var nodes = new Nodes();

        // Far more workers than cores, for longer than it takes to find and remove a silent node.
        int workers = Math.Min(4 * Environment.ProcessorCount, 64);
        var parent = nodes.Start($"solve poisson --dim 3 --degree 4 --cells 16 --repeat 2000000000 --processes 2 --workers {workers}");
        int child = Nodes.AwaitChildren(parent, 1)[0];
        Thread.Sleep(TimeSpan.FromSeconds(2));
        ChildProcess.Signal(child, "STOP");
        Thread.Sleep(TimeSpan.FromSeconds(2));
        ChildProcess.Signal(child, "CONT");
        Thread.Sleep(TimeSpan.FromSeconds(7));
        Assert.False(parent.HasExited || Nodes.IsGone(child));

        ChildProcess.Signal(child, "STOP");
        var outcome = parent.Finish();
        Assert.Equal((1, ""), (outcome.Status, outcome.Output));
        Assert.Matches($@"error: node 1 \(process {child} on .*\) is lost", outcome.Error);
        Assert.True(Nodes.IsGone(child));
    }
}
