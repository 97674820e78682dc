using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

public sealed class FailureTests
{
    public static MatrixTheoryData<string, string> Strategies => new(SchedulerNames, ["immediate", "deferred", "hybrid", "auto"]);

    [Theory]
    [MemberData(nameof(Strategies))]
    public void AThrowingTaskStopsItsDescendantsAndTheGraphRunsAgain(string scheduler, string placement)
    {
        const int TileCount = 9, Sweeps = 6, BadTile = 4, BadSweep = 2;
        using var runtime = new TaskRuntime(new RuntimeOptions
        {
            Scheduler = SchedulerNamed(scheduler),
            Placement = PlacementNamed(placement),
            Workers = 3,
            Subdomains = 3,
        });
        var tiles = runtime.CreateTiles(TileCount);
        Field<int>[] fields = [runtime.Allocate<int>("even", tiles, 1), runtime.Allocate<int>("odd", tiles, 1)];
        int[] executions = new int[Sweeps * TileCount];
        Exception? cause = null;
        var graph = runtime.Build(graph =>
        {
            foreach (int index in Enumerable.Range(0, executions.Length))
            {
                var (sweep, tile) = Math.DivRem(index, TileCount);
                var from = fields[sweep % 2];
                Block[] inputs = [from[Math.Max(0, tile - 1)], from[tile], from[Math.Min(TileCount - 1, tile + 1)]];
                graph.Add(sweep % 2 == 0 ? Light : Heavy, tiles[tile], _ =>
                {
                    Interlocked.Increment(ref executions[index]);
                    if (cause is not null && (sweep, tile) == (BadSweep, BadTile))
                        throw cause;
                }).Reads(inputs).Writes(fields[1 - sweep % 2][tile]);
            }
        });

        for (int round = 1; round <= 20; round++)
        {
            cause = new ArithmeticException("not positive definite");
            Array.Clear(executions);
            var failure = Assert.Throws<TaskFailedException>(graph.RunOrTimeOut);
            Assert.Equal((Light, tiles[BadTile], cause), (failure.Kind, failure.Tile, failure.InnerException));
            Assert.Equal("The light task on tile 4 failed: not positive definite", failure.Message);
            Assert.DoesNotContain(executions.Index(), task => task.Item > 0 && Descends(task.Index));

            cause = null;
            Array.Clear(executions);
            graph.RunOrTimeOut();
            Assert.All(executions, count => Assert.Equal(1, count));
            Assert.Equal(round * executions.Length, runtime.ExecutedTasks.Values.Sum());
        }

        static bool Descends(int index) => index / TileCount - BadSweep >= Math.Max(1, Math.Abs(index % TileCount - BadTile));
    }

    [Theory]
    [InlineData(null)]
    [InlineData("light")]
    public void ASchedulersExceptionSurfacesAndTheRuntimeGoesOn(string? throwsAt)
    {
        var scheduler = new WatchedScheduler { Admits = (kind, _) => kind?.Name == throwsAt ? throw new NotSupportedException() : true };
        using var runtime = new TaskRuntime(
            new RuntimeOptions { Workers = 2, Scheduler = scheduler, Placement = Placement.Defer("light") });
        var graph = runtime.Stencil(tileCount: 8, sweeps: 4);

        Assert.Throws<NotSupportedException>(graph.RunOrTimeOut);

        scheduler.Admits = (_, _) => true;
        graph.RunOrTimeOut();
    }

    [Fact]
    public void AKernelsOwnCancellationIsAFailure()
    {
        using var runtime = new TaskRuntime();
        Assert.Throws<TaskFailedException>(runtime.Single(_ => throw new OperationCanceledException()).RunOrTimeOut);
    }

    [Fact]
    public void AKernelCannotUseItsOwnRuntime()
    {
        using var runtime = new TaskRuntime();
        var inner = runtime.Single(_ => { });
        Action[] misuses = [inner.RunOrTimeOut, runtime.Dispose, () => runtime.Allocate<int>("field", runtime.CreateTiles(1), 1)];
        foreach (var misuse in misuses)
        {
            var failure = Assert.Throws<TaskFailedException>(runtime.Single(_ => misuse()).RunOrTimeOut);
            Assert.StartsWith("A kernel cannot", failure.InnerException!.Message, StringComparison.Ordinal);
        }
    }

    [Fact]
    public unsafe void ScratchSpaceSurvivesARequestThatCannotBeMet()
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 1 });
        var modest = runtime.Single(task =>
        {
            // Large enough to be unmapped when freed, so that a use after that faults.
            Span<byte> first = task.Scratch<byte>(40 << 20), second = task.Scratch<byte>(8);
            second.Fill(2);
            first[0] = first[^1] = 1;
            Assert.Equal(2, second[0]);
        });
        modest.RunOrTimeOut();

        var failure = Assert.Throws<TaskFailedException>(runtime.Single(task => task.Temporary<byte>(1L << 60)).RunOrTimeOut);

        Assert.IsType<OutOfMemoryException>(failure.InnerException);
        Assert.EndsWith($"failed: it {ManagedHeap.RanOut}", failure.Message, StringComparison.Ordinal);
        modest.RunOrTimeOut();
    }
}
