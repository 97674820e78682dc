using TaskSolver.Tests.Devices;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

/// <summary>What the open features do with other processes or with a device.</summary>
public sealed class BeyondTheProcessTests
{
    [Fact]
    public void WhatCannotBeSentToAnotherProcessIsRefused() => MemoryLinks.Run(2, _ => new RuntimeOptions { Workers = 1 }, runtime =>
    {
        var block = runtime.Allocate<int>("field", runtime.CreateTiles(2), 1)[runtime.Process];
        var sum = new Reduction<int>(0, (a, b) => a + b);
        Refused("has no tile", graph => graph.Add(_ => { }));
        Refused("has no tile", graph => graph.While(_ => false, _ => { }));
        Refused("no block of a field", graph => OnTile(graph).Reads(new Token()));
        Refused("no block of a field", graph => OnTile(graph).Writes(Region.Of(new int[1])));
        Refused("commutes or reduces", graph => OnTile(graph).Commutes(block));
        Refused("commutes or reduces", graph => OnTile(graph).Reduces(sum));
        Refused("uses After", graph =>
        {
            var first = OnTile(graph);
            OnTile(graph).After(first);
        });
        using var stream = runtime.Stream();
        return Assert.Throws<ArgumentException>(() => stream.Submit(_ => { }, reads: [block]));

        TaskDeclaration OnTile(GraphBuilder graph) => graph.Add(Heavy, block.Tile, _ => { });

        void Refused(string cause, Action<GraphBuilder> list) =>
            Assert.Contains(cause, Assert.Throws<ArgumentException>(() => runtime.Build(list)).Message);
    });

    [Fact]
    public void KernelsSpawnAndAwaitAcrossProcesses() => Assert.Equal([42, 42],
        MemoryLinks.Run(2, _ => new RuntimeOptions { Workers = 2, Trace = true }, runtime =>
        {
            var field = runtime.Allocate<int>("field", runtime.CreateTiles(2), 1, replicated: true);
            Await(runtime.Build(graph =>
            {
                graph.Add(Heavy, field[0].Tile, task => task.Spawn(child => child.Write(field[0])[0] = 6)).Writes(field[0]);
                graph.Add(Heavy, field[1].Tile, async task =>
                {
                    await Task.Yield();
                    task.Write(field[1])[0] = 7 * task.Read(field[0])[0];
                }).Reads(field[0]).Writes(field[1]);
            }).Start());
            if (runtime.Process == 0)
                ReadBackAndSimulate(runtime);
            return field[1].Values[0];
        }));

    [Fact]
    public void RandomProgramsGiveTheSequentialResultBesideADevice()
    {
        using var runtime = new TaskRuntime(TestKernels.OnSimulator with { Trace = true });
        for (int seed = 0; seed < 6; seed++)
        {
            using var program = new MixedProgram(runtime, new Random(seed), mayAwait: seed % 2 == 0);
            Await(program.Compile().Start());
            Assert.True(program.HasSequentialResult(), $"The result differs for seed {seed}.");
        }

        ReadBackAndSimulate(runtime);
    }

    [Fact]
    public void ATaskThatReducesStaysOnTheCpu()
    {
        using var runtime = new TaskRuntime(TestKernels.OnSimulator);
        var block = runtime.Allocate<long>("x", runtime.CreateTiles(1), 1)[0];
        var sum = new Reduction<int>(0, (a, b) => a + b);
        runtime.Build(graph => graph.Add(Heavy, block.Tile, task => task.Contribute(sum, 5)).Writes(block).Reduces(sum)
            .OnDevice(task => task.Launch(new Mix(task.Write(block), task.Read(block), 1), 1))).RunOrTimeOut();
        Assert.Equal(5, sum.Value);
    }

    [Fact]
    public void AGraphThatAwaitsSeesWhatTheDeviceWroteAndTheOtherWayRound()
    {
        using var runtime = new TaskRuntime(TestKernels.OnSimulator);
        var field = runtime.Allocate<long>("x", runtime.CreateTiles(2), 3);
        var onDevice = runtime.Build(graph => graph.AddMix(Heavy, field[0], field[1]));
        int rounds = 0;
        var looping = runtime.Build(graph => graph.While(_ => rounds++ < 2, body => body.AddMix(Heavy, field[1], field[0])));

        onDevice.RunOrTimeOut();
        looping.RunOrTimeOut();
        onDevice.RunOrTimeOut();

        Assert.Equal((12, 8), (field[0].Values[2], field[1].Values[2]));
        using var stream = runtime.Stream();
        Assert.Throws<ArgumentException>(() => stream.Submit(_ => { }, reads: [field[0]]));
    }
}
