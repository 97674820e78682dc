using System.Collections.Concurrent;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

public sealed class SleepTests
{
    [Fact]
    public void IdleWorkersSleepDuringALongKernelAndBetweenRuns()
    {
        long polls = 0;
        var threads = new ConcurrentDictionary<int, Thread>();
        var scheduler = new WatchedScheduler
        {
            BeforeTake = worker =>
            {
                threads[worker] = Thread.CurrentThread;
                Interlocked.Increment(ref polls);
            },
        };
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 2, Scheduler = scheduler });
        using var meeting = new Barrier(2);
        var graph = runtime.Build(graph =>
        {
            foreach (var tile in runtime.CreateTiles(2))
            {
                graph.Add(Heavy, tile, _ =>
                {
                    Assert.True(meeting.SignalAndWait(Patience));
                    if (tile.Index == 0)
                        Await(OthersSleep);
                });
            }
        });

        graph.RunOrTimeOut();

        Assert.Equal(2, threads.Count);
        Await(OthersSleep);

        bool OthersSleep()
        {
            long before = Interlocked.Read(ref polls);
            Thread.Sleep(100);
            return Interlocked.Read(ref polls) == before
                && threads.Values.All(thread => thread == Thread.CurrentThread || thread.ThreadState.HasFlag(ThreadState.WaitSleepJoin));
        }
    }

    [Fact]
    public void AWakeUpDrawnByAWorkerThatFoundWorkPassesToAnother()
    {
        var sleepers = new IdleWorkers(2);
        sleepers.TakeToken();
        sleepers.WakeAny();

        sleepers.CancelLeaving(0);
        sleepers.ReturnToken();

        Assert.False(sleepers.WaitForLastToken(0));
        Assert.True(sleepers.TryEnter(1));
        sleepers.ReturnToken();
        Assert.True(sleepers.WaitForLastToken(0));
    }
}
