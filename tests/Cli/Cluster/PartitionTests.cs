namespace TaskSolver.Tests.Cli.Cluster;

/// <summary>Two hosts, which are network namespaces joined by one cable and connected to nothing else.</summary>
public sealed class PartitionTests : IDisposable
{
    private readonly Nodes nodes = new();
    private readonly string[] hosts = [.. "ab".Select(letter => $"tasksolver-{Environment.ProcessId}-{letter}")];
    private readonly List<string> made = [];

    public void Dispose()
    {
        nodes.Dispose();
        made.ForEach(host => Ip($"netns delete {host}"));
    }

    [Fact]
    public void TheSideWithTheFirstNodeFinishesAlthoughItIsTheSmaller()
    {
        MakeHosts();
        Assert.Equal(0, Outcome.Of("certificates", nodes.Folder["keys"]).Status);
        string solve = $"{LongSolve.Arguments(nodes)} --processes 3 --certificates {nodes.Folder["keys"]}";
        string first = nodes.StartFirst(solve, AddressOf(0), $"ip netns exec {hosts[0]}");
        ChildProcess[] others = [.. Enumerable.Range(1, 2)
            .Select(rank => nodes.Start($"node {solve} --rank {rank} --first {first}", $"ip netns exec {hosts[1]}"))];

        LongSolve.AwaitCheckpoint(nodes, nodes[0], 3);
        Assert.True(Ip($"-n {hosts[1]} link set cable down"));

        Assert.All(others.Select(node => node.Finish()), outcome =>
        {
            Assert.Equal((1, ""), (outcome.Status, outcome.Output));
            Assert.StartsWith($"error: node 0 (process {nodes[0].Id} ", outcome.Error, StringComparison.Ordinal);
        });
        var survivor = nodes[0].Finish();
        LongSolve.AssertUnchanged(survivor);
        Assert.Equal("[1,2]", survivor.Text("lost_nodes"));
    }

    private static string AddressOf(int host) => $"10.77.0.{host + 1}";

    private static bool Ip(string arguments) => ChildProcess.Succeeds("ip", arguments.Split(' '));

    private void MakeHosts()
    {
        made.AddRange(hosts.Where(host => Ip($"netns add {host}")));
        ChildProcess.Require(made.Count == hosts.Length && Ip($"-n {hosts[0]} link add cable type veth peer name cable netns {hosts[1]}"),
            "ip from iproute2, and the right to make network namespaces");
        foreach (var (index, host) in hosts.Index())
        {
            Assert.All([$"address add {AddressOf(index)}/24 dev cable", "link set cable up", "link set lo up"],
                step => Assert.True(Ip($"-n {host} {step}")));
        }
    }
}
