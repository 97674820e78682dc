namespace TaskSolver.Tests.Cli.Cluster;

public sealed class NodeTests : IDisposable
{
    private readonly Nodes nodes = new();

    public void Dispose() => nodes.Dispose();

    [Fact]
    public void OnlyTheRightNodeJoinsAndSlurmGivesItsRank()
    {
        string ours = nodes.Folder["ours"], theirs = nodes.Folder["theirs"];
        Assert.All([ours, theirs], folder => Assert.Equal(0, Outcome.Of("certificates", folder).Status));
        string first = nodes.StartFirst($"{Outcome.Small} --json --processes 2 --certificates {ours}");
        string node = $"node --first {first} {Outcome.Small} --certificates";
        string slurm = "SLURM_PROCID=1 SLURM_NTASKS=2 SLURM_JOB_NODELIST=localhost";

        AssertRefused(nodes.Start($"{node} {theirs}", slurm), "the same certificate");
        AssertRefused(nodes.Start($"{node} {ours} --cells 7", slurm), "node 1 has '--cells 7'");
        if (System.Runtime.Intrinsics.Vector256.IsHardwareAccelerated)
            AssertRefused(nodes.Start($"{node} {ours}", $"{slurm} DOTNET_EnableAVX2=0"), "the vector widths differ: .* 128 bits");

        Assert.Equal(new Outcome(0, "", ""), nodes.Start($"{node} {ours} --workers 3", slurm).Finish());
        Assert.Equal(Outcome.Solved(Outcome.Small).Text("checksum"), nodes[0].Finish().Text("checksum"));
    }

    [Fact]
    public void WhenTheFirstNodeDiesAllNameIt()
    {
        nodes.StartAll(Nodes.Endless, 3);
        nodes.AwaitWorkers();
        ChildProcess.Signal(nodes[0].Id, "KILL");
        Assert.All([nodes[1].Finish(), nodes[2].Finish()], outcome =>
        {
            Assert.Equal((1, ""), (outcome.Status, outcome.Output));
            Assert.StartsWith($"error: node 0 (process {nodes[0].Id} ", outcome.Error, StringComparison.Ordinal);
        });
    }

    [Fact]
    public void EveryNodeFailsWhenOneCannotWriteItsPiece()
    {
        nodes.StartAll($"{LongSolve.Arguments(nodes)} --output {nodes.Folder["u.vtu"]}", 2);
        LongSolve.AwaitCheckpoint(nodes, nodes[0], 1);
        Directory.CreateDirectory(nodes.Folder["u_p1.vtu"]);
        Assert.All([nodes[0].Finish(), nodes[1].Finish()], outcome =>
        {
            Assert.Equal(1, outcome.Status);
            Assert.Contains("error: the output was not written", outcome.Error, StringComparison.Ordinal);
        });
    }

    [Fact]
    public void NoNodeOverwritesItsKey()
    {
        string keys = nodes.Folder["keys"];
        Assert.Equal(0, Outcome.Of("certificates", keys).Status);
        Outcome.Of($"node {Outcome.Small} --processes 1 --rank 0 --first localhost:0 --certificates {keys} --trace {keys}/cluster.key")
            .AssertRefused("would overwrite the input of --certificates");
    }

    private void AssertRefused(ChildProcess node, string reason)
    {
        var outcome = node.Finish();
        Assert.Equal((1, ""), (outcome.Status, outcome.Output));
        Assert.Matches($"^error: node 1 cannot join .*{reason}", outcome.Error);
        nodes[0].AwaitError($"warning: refused .*{reason}");
    }
}
