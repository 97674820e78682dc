using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

public sealed class PriorityTests
{
    private static readonly int[] Priorities = [0, 5, -3, 9, 1, int.MinValue, int.MaxValue];

    [Theory]
    [InlineData("dataflow", false)]
    [InlineData("dataflow", true)]
    [InlineData("work-stealing", false)]
    public void ReadyTasksStartInTheOrderOfTheirPriorities(string scheduler, bool isAsync)
    {
        using var runtime = NewRuntime(1, scheduler);
        List<int> order = [];
        var graph = runtime.Build(graph =>
        {
            var first = graph.Add(_ => order.Clear());
            foreach (int priority in Priorities)
                graph.Add(_ => order.Add(priority)).Priority(priority).After(first);
        });
        for (int run = 0; run < 8; run++)
        {
            Await(isAsync ? graph.Start() : OnThread(graph.RunOrTimeOut));
            Assert.Equal(Priorities.OrderDescending(), order);
        }
    }

    [Fact]
    public void SoTheyDoInAStream()
    {
        using var runtime = NewRuntime(1);
        using ManualResetEventSlim begun = new(), listed = new();
        using var stream = runtime.Stream();
        List<int> order = [];
        stream.Submit((Kernel)(_ => begun.Set()) + (_ => Await(listed)));
        Await(begun);
        foreach (int priority in Priorities)
            stream.Submit(_ => order.Add(priority), priority: priority);
        listed.Set();
        stream.Wait();
        Assert.Equal(Priorities.OrderDescending(), order);
    }

    [Fact]
    public void ALabelNamesTheTaskInMessagesAndTraces()
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 2, Trace = true });
        var graph = runtime.Build(graph => graph.Add(Throw).Label("load \"a\""));
        Assert.StartsWith("The task 'load \"a\"' failed", Assert.Throws<TaskFailedException>(graph.RunOrTimeOut).Message);
        using (var stream = runtime.Stream())
            stream.Submit(_ => { }, label: "store");
        Assert.Equal(["load \"a\"", "store"], ReadBackAndSimulate(runtime).Tasks.Select(task => task.Label));
    }
}
