using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Solvers;

public sealed class FirstTouchTests
{
    [Fact]
    public void EachLaterHugePageGetsOneTaskAndKeepsItsValues()
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 2, Check = true });
        using var workspace = new Workspace(runtime, Simd.BestBits);
        int[] lengths = [1000, 0, 5 << 20, 3, 2 << 20];
        var field = workspace.Allocate<byte>("bytes", runtime.CreateTiles(lengths.Length), tile => lengths[tile.Index]);
        foreach (var tile in field.Tiles)
            field[tile].Values.Fill(7);

        var graph = new GraphBuilder();
        workspace.AddFirstTouches(graph);
        Assert.Equal(lengths.Sum() / Slab.HugePageBytes, graph.Tasks.Count);
        workspace.Run(graph, TestToken);
        Assert.False(field.Gather().AsSpan().ContainsAnyExcept((byte)7));
    }
}
