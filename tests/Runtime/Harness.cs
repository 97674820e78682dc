using Examples;

namespace TaskSolver.Tests.Runtime;

/// <summary>Runs and waits that fail instead of hanging.</summary>
internal static class Harness
{
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    public static TaskKind Heavy { get; } = new("heavy");

    public static TaskKind Light { get; } = new("light", isHeavy: false);

    public static CancellationToken TestToken => TestContext.Current.CancellationToken;

    /// <summary>The built-in schedulers and the example of a user's own.</summary>
    public static IEnumerable<string> SchedulerNames => [.. Schedulers.Names, nameof(NewestFirst)];

    public static TheoryData<string> EveryScheduler => [.. SchedulerNames];

    public static IScheduler SchedulerNamed(string name) => name == nameof(NewestFirst) ? new NewestFirst() : Schedulers.Create(name);

    public static Placement PlacementNamed(string name) => name switch
    {
        "immediate" => Placement.Immediate,
        "deferred" => Placement.Deferred,
        "hybrid" => Placement.Hybrid,
        "auto" => Placement.Auto,
        _ => Placement.Defer(name),
    };

    public static CompiledGraph Build(this TaskRuntime runtime, Action<GraphBuilder> list, string name = "graph")
    {
        var graph = new GraphBuilder(name);
        list(graph);
        return runtime.Compile(graph, TestToken);
    }

    /// <summary>A graph of one task, on a tile of its own.</summary>
    public static CompiledGraph Single(this TaskRuntime runtime, Kernel kernel) =>
        runtime.Build(graph => graph.Add(Heavy, runtime.CreateTiles(1)[0], kernel));

    /// <summary>Sweeps of a three-point stencil between the fields "even" and "odd", of three doubles on each tile.</summary>
    public static CompiledGraph Stencil(this TaskRuntime runtime, int tileCount, int sweeps, int level = 0) => runtime.Build(graph =>
    {
        var tiles = runtime.CreateTiles(tileCount, level);
        Field<double> from = runtime.Allocate<double>("even", tiles, 3), to = runtime.Allocate<double>("odd", tiles, 3);
        for (int sweep = 0; sweep < sweeps; sweep++, (from, to) = (to, from))
        {
            foreach (var tile in tiles)
            {
                Block<double> left = from[Math.Max(0, tile.Index - 1)], right = from[Math.Min(tileCount - 1, tile.Index + 1)];
                Block<double> own = from[tile], next = to[tile];
                graph.Add(sweep % 2 == 0 ? Heavy : Light, tile, task =>
                {
                    var sum = task.Scratch<double>(1);
                    sum[0] = task.Read(left)[0] + task.Read(own)[0] + task.Read(right)[0];
                    task.Write(next)[0] = sum[0] / 3;
                }).Reads(left, own, right).Writes(next);
            }
        }
    }, "stencil");

    public static void RunOrTimeOut(this CompiledGraph graph)
    {
        using var timeout = new CancellationTokenSource(Patience);
        graph.Run(timeout.Token);
    }

    public static TaskRuntime NewRuntime(int workers = 2, string scheduler = "dataflow") =>
        new(new RuntimeOptions { Workers = workers, Scheduler = SchedulerNamed(scheduler) });

    public static TaskStream Stream(this TaskRuntime runtime, int window = TaskStream.DefaultWindow) =>
        runtime.OpenStream(window: window, cancellation: TestToken);

    public static Task Start(this CompiledGraph graph) => graph.RunAsync(TestToken);

    public static Task OnThread(Action work) =>
        Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    /// <summary>Starts the work, and returns once its thread has blocked or the work has ended.</summary>
    public static Task OnThreadUntilBlocked(Action work)
    {
        Thread? thread = null;
        var running = OnThread(() =>
        {
            Volatile.Write(ref thread, Thread.CurrentThread);
            work();
        });
        Await(() => running.IsCompleted || Volatile.Read(ref thread)?.ThreadState.HasFlag(ThreadState.WaitSleepJoin) == true);
        return running;
    }

    /// <summary>A kernel that returns only when so many calls of it have begun, which shows that they run at once.</summary>
    public static Kernel Meeting(int calls)
    {
        int begun = 0;
        return task =>
        {
            Interlocked.Increment(ref begun);
            Await(() => Volatile.Read(ref begun) >= calls);
        };
    }

    /// <summary>Writes the trace, has the strict reader take it, and simulates it.</summary>
    public static RecordedTrace ReadBackAndSimulate(TaskRuntime runtime)
    {
        using var folder = new ScratchFolder();
        runtime.WriteTrace(folder["trace.json"]);
        var graph = TaskGraph.Read(folder["trace.json"]);
        double makespan = Simulator.Run(graph, new SimulationOptions { Workers = 3, Overhead = 0 }, TestToken).Makespan;
        Assert.True(makespan >= 0.999 * Math.Max(graph.CriticalPath, graph.Work / 3), "The simulation beats its lower bounds.");
        return StoredTrace.Read(folder["trace.json"]).Recorded;
    }

    public static void Throw(TaskContext task) => throw new ArithmeticException();

    /// <summary>The cause for which a task of the work has failed.</summary>
    public static Exception CauseOf(Action work) => Assert.Throws<TaskFailedException>(work).InnerException!;

    /// <summary>Throws what the task has thrown. It needs no thread of the pool.</summary>
    public static void Await(Task task)
    {
        Assert.True(((IAsyncResult)task).AsyncWaitHandle.WaitOne(Patience), "The wait timed out.");
        task.GetAwaiter().GetResult();
    }

    public static void Await(Func<bool> condition) => Assert.True(SpinWait.SpinUntil(condition, Patience), "The wait timed out.");

    /// <summary>Waits with no cancellation, as a stuck kernel does.</summary>
    public static void Await(ManualResetEventSlim signal) =>
        Assert.True(signal.Wait(Patience, CancellationToken.None), "The wait timed out.");
}
