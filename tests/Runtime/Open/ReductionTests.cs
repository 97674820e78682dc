using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

public sealed class ReductionTests
{
    private const int Terms = 300;

    private readonly Reduction<double> sum = new(0, (a, b) => a + b, "the sum");
    private readonly Reduction<string> text = new("", string.Concat);

    [Theory]
    [MemberData(nameof(EveryScheduler), MemberType = typeof(Harness))]
    public void TheBitsAreThoseOfOneFixedOrder(string scheduler)
    {
        double expected = Enumerable.Range(0, Terms).Select(Term).Chunk(PartialResults.Size)
            .Aggregate(0.0, (total, group) => total + group.Aggregate((a, b) => a + b));
        Assert.NotEqual(expected, Enumerable.Range(0, Terms).Select(Term).Aggregate((a, b) => a + b));
        foreach (int workers in (int[])[1, 2, 5])
        {
            using var runtime = NewRuntime(workers, scheduler);
            var graph = Compile(runtime, Contribute);
            foreach (var run in (Action[])[graph.RunOrTimeOut, () => Await(graph.Start()), () => Stream(runtime, window: 10 * workers)])
            {
                (sum.Value, text.Value) = (0, "");
                run();
                Assert.Equal((expected, string.Concat(Enumerable.Range(0, Terms))), (sum.Value, text.Value));
            }
        }
    }

    [Fact]
    public void AFailedRunLeavesNothingBehindForTheNext()
    {
        using var runtime = NewRuntime();
        bool fails = true;
        var graph = Compile(runtime, (task, term) =>
        {
            Contribute(task, term);
            if (fails && term == 100)
                Throw(task);
        });
        Assert.Throws<TaskFailedException>(graph.RunOrTimeOut);
        (fails, text.Value) = (false, "");
        graph.RunOrTimeOut();
        Assert.Equal(string.Concat(Enumerable.Range(0, Terms)), text.Value);
    }

    [Fact]
    public void ContributorsRunAtOnceAndAReaderSeesJustThoseBeforeIt()
    {
        using var runtime = NewRuntime();
        var (meet, seen) = (Meeting(2), "");
        runtime.Build(graph =>
        {
            graph.Add(meet + (task => task.Contribute(text, "a")) + (task => task.Contribute(text, "b"))).Reduces(text);
            graph.Add(meet).Reduces(text);
            graph.Add(_ => seen = text.Value).Reads(text);
            graph.Add(task => task.Contribute(text, "c")).Reduces(text);
        }).RunOrTimeOut();
        Assert.Equal(("ab", "abc"), (seen, text.Value));
    }

    [Fact]
    public void MisuseIsNamed()
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = 2, Check = true });
        Assert.Contains("did not declare with Reduces", Cause(task => task.Contribute(text, "")));
        Assert.Contains("Return the value to the parent", Cause(task => task.Spawn(child => child.Contribute(sum, 1))));
        Assert.Contains("it reads the sum, which it did not declare", Cause(task => task.Contribute(sum, sum.Value)));
        Assert.Throws<ArgumentException>(() => runtime.Build(graph => graph.Add(_ => { }).Reduces(sum).Reads(sum)));

        string Cause(Kernel kernel) => CauseOf(runtime.Build(graph => graph.Add(kernel).Reduces(sum)).RunOrTimeOut).Message;
    }

    private static double Term(int term) => ((term * 37 % 101) - 50) / 7.0 * (1 << (term % 20));

    private void Contribute(TaskContext task, int term)
    {
        task.Contribute(sum, Term(term));
        task.Contribute(text, $"{term}");
    }

    private CompiledGraph Compile(TaskRuntime runtime, Action<TaskContext, int> kernel) => runtime.Build(graph =>
    {
        foreach (int term in Enumerable.Range(0, Terms))
            graph.Add(task => kernel(task, term)).Reduces(sum, text);
    });

    private void Stream(TaskRuntime runtime, int window)
    {
        using var stream = runtime.Stream(window);
        foreach (int term in Enumerable.Range(0, Terms))
            stream.Submit(task => Contribute(task, term), reduces: [sum, text]);
    }
}
