using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

public sealed class SpawnTests
{
    [Theory]
    [MemberData(nameof(EveryScheduler), MemberType = typeof(Harness))]
    public void ARecursionGivesItsValueAndIsCounted(string scheduler)
    {
        foreach (int workers in (int[])[1, 2, 5])
        {
            using var runtime = NewRuntime(workers, scheduler);
            int[] values = new int[8];
            var graph = runtime.Build(graph =>
            {
                foreach (var tile in runtime.CreateTiles(values.Length))
                    graph.Add(tile.Index % 2 == 0 ? Heavy : Light, tile, task => values[tile.Index] += Fibonacci(task, 15));
            });
            graph.RunOrTimeOut();
            graph.RunOrTimeOut();

            Assert.All(values, value => Assert.Equal(2 * 610, value));
            Assert.Equal(2 * values.Length * (987 - 1), runtime.ExecutedTasks["spawned"]);
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void StreamsAndAsyncKernelsSpawnToo(int workers)
    {
        using var runtime = NewRuntime(workers);
        int plain = 0, early = 0, late = 0;
        using var stream = runtime.Stream();
        stream.Submit(task => plain = Fibonacci(task, 15));
        stream.Submit(async task =>
        {
            task.Spawn(child => early = Fibonacci(child, 14));
            await Task.Yield();
            late = early + Fibonacci(task, 13);
        });
        stream.Wait();
        Assert.Equal((610, 610), (plain, late));
    }

    [Fact]
    public void ChildrenRunAtOnceAndTheirParentEndsOnlyWithThem()
    {
        using var runtime = NewRuntime(3);
        var (meet, ended, seen) = (Meeting(3), 0, 0);
        runtime.Build(graph =>
        {
            var parent = graph.Add(task =>
            {
                for (int child = 0; child < 3; child++)
                    task.Spawn(meet + (_ => Interlocked.Increment(ref ended)));
            });
            graph.Add(_ => seen = ended).After(parent);
        }).RunOrTimeOut();
        Assert.Equal(3, seen);
    }

    /// <summary>The other worker is held in the stolen child, so only the parent's can run the task that lets that go.</summary>
    [Fact]
    public void AWaitingWorkerRunsOtherTasks()
    {
        using var runtime = NewRuntime();
        using ManualResetEventSlim stolen = new(), other = new();
        using var stream = runtime.Stream();
        stream.Submit(task =>
        {
            task.Spawn(_ =>
            {
                stolen.Set();
                Await(other);
            });
            Await(stolen);
            task.Wait();
        });
        Await(stolen);
        stream.Submit(_ => other.Set());
        stream.Wait();
        Assert.True(other.IsSet);
    }

    /// <summary>The workers hold the root, its child and its grandchild. Only the child's is free, as it waits.</summary>
    [Fact]
    public void SoDoesAThiefThatWaitsAndItsSchedulerHearsOfTheirEnd()
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 3, Scheduler = new LastTaskAlone() });
        using ManualResetEventSlim descended = new(), nested = new();
        runtime.Build(graph =>
        {
            graph.Add(root =>
            {
                root.Spawn(child =>
                {
                    child.Spawn((Kernel)(_ => descended.Set()) + (_ => Await(nested)));
                    Await(descended);
                });
                Await(nested);
            });
            graph.Add(_ => nested.Set());
            graph.Add(_ => { });
        }).RunOrTimeOut();
        Assert.Equal(3, runtime.ExecutedTasks["task"]);
    }

    [Theory]
    [MemberData(nameof(EveryScheduler), MemberType = typeof(Harness))]
    public void AChildsFailureIsItsListedTasks(string scheduler)
    {
        using var runtime = NewRuntime(3, scheduler);
        var (fails, afterWait, successors) = (true, 0, 0);
        var graph = runtime.Build(graph =>
        {
            var parent = graph.Add(task =>
            {
                task.Spawn(child => child.Spawn(fails ? Throw : _ => { }));
                task.Wait();
                afterWait++;
            }).Label("parent");
            graph.Add(_ => successors++).After(parent);
        });

        var failure = Assert.Throws<TaskFailedException>(graph.RunOrTimeOut);

        Assert.Equal(("parent", 0, 0), (failure.Label, afterWait, successors));
        Assert.IsType<ArithmeticException>(failure.InnerException);
        fails = false;
        graph.RunOrTimeOut();
        Assert.Equal((1, 1), (afterWait, successors));
    }

    [Theory]
    [InlineData(1000)]
    [InlineData(50_000)]
    public void TooDeepARecursionFailsTheTaskAndNotTheProcess(int bytesOnTheStack)
    {
        using var runtime = NewRuntime(1);
        Assert.IsType<InsufficientExecutionStackException>(CauseOf(runtime.Single(task => Descend(task, bytesOnTheStack)).RunOrTimeOut));
        runtime.Single(task => Assert.Equal(55, Fibonacci(task, 10))).RunOrTimeOut();

        static int Descend(TaskContext task, int bytes)
        {
            Span<byte> local = stackalloc byte[bytes];
            return task.Spawn(Descend, bytes).Result + local[0];
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void ScratchKeepsItsValuesAcrossAWait(int workers)
    {
        using var runtime = NewRuntime(workers);
        runtime.Single(task => Fill(task, 6)).RunOrTimeOut();

        static void Fill(TaskContext task, int depth)
        {
            var own = task.Scratch<int>(100_000 >> depth);
            own.Fill(depth);
            for (int child = 0; child < 2 && depth > 0; child++)
                task.Spawn(inner => Fill(inner, depth - 1));
            task.Wait();
            task.Scratch<int>(own.Length).Fill(-1);
            Assert.False(own.ContainsAnyExcept(depth));
        }
    }

    [Fact]
    public void OnlyTheParentGetsAResult()
    {
        using var runtime = NewRuntime();
        Assert.Contains("Only the kernel that spawned", CauseOf(runtime.Single(task =>
        {
            var first = task.Spawn(Fibonacci, 5);
            task.Spawn(_ => Assert.Equal(5, first.Result));
        }).RunOrTimeOut).Message);
    }

    /// <summary>Both stretches of the async kernel run on top of spawned tasks that wait, of which the first ends in between.</summary>
    [Fact]
    public void AResultLastsAcrossAnAwait()
    {
        using var runtime = NewRuntime();
        TaskCompletionSource[] turns = [new(), new()];
        List<Spawned<int>> spawned = [];
        int sum = 0, stretches = 0;
        runtime.Build(graph =>
        {
            graph.Add(async task =>
            {
                foreach (var turn in turns)
                {
                    await turn.Task;
                    spawned.AddRange(Enumerable.Range(spawned.Count, 5).Select(number => task.Spawn((_, value) => value, number)));
                    Interlocked.Increment(ref stretches);
                }

                sum = spawned.Sum(child => child.Result);
            });
            graph.Add(task =>
            {
                RunOnTop(task, 0);
                RunOnTop(task, 1);
            });
        }).RunOrTimeOut();
        Assert.Equal(45, sum);

        // Another graph keeps the second worker from the child, and then the grandchild keeps it from the stretch.
        void RunOnTop(TaskContext task, int turn)
        {
            using ManualResetEventSlim held = new(), taken = new(), stolen = new();
            _ = OnThread(() => runtime.Build(graph => graph.Add((Kernel)(_ => held.Set()) + (_ => Await(taken)))).RunOrTimeOut());
            Await(held);
            task.Spawn(child =>
            {
                child.Spawn(_ =>
                {
                    stolen.Set();
                    turns[turn].SetResult();
                    Await(() => Volatile.Read(ref stretches) > turn);
                });
                taken.Set();
                Await(stolen);
            });
            task.Wait();
        }
    }

    private static int Fibonacci(TaskContext task, int n)
    {
        if (n < 2)
            return n;
        var first = task.Spawn(Fibonacci, n - 1);
        return Fibonacci(task, n - 2) + first.Result;
    }

    /// <summary>Wakes one worker, and hands out independent tasks in order, the last only when all others have finished.</summary>
    private sealed class LastTaskAlone : IScheduler
    {
        private readonly HashSet<int> busy = [];
        private int next, count;

        public void Start(ISchedulingContext run)
        {
            (next, count) = (0, run.TaskCount);
            run.WakeAny();
        }

        public void Ready(int task, int worker, bool workerIsFree)
        {
        }

        public bool TryTake(int worker, out int task)
        {
            lock (busy)
            {
                busy.Remove(worker);
                task = next;
                if (next == count || (next == count - 1 && busy.Count > 0))
                    return false;
                next++;
                return busy.Add(worker);
            }
        }
    }
}
