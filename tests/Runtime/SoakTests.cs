using System.Globalization;
using System.Runtime.CompilerServices;
using CsCheck;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

/// <summary>Random graphs with faults. The variable TASKSOLVER_SOAK sets their number.</summary>
[Collection(typeof(Alone))]
public sealed class SoakTests
{
    private const int UsualGraphs = 2000, GraphsOnARuntime = 25;
    private const long MostGrowth = 32 << 20;

    private static readonly string[] Placements = ["immediate", "deferred", "hybrid", "auto", "light"], Names = [.. SchedulerNames];

    [Fact]
    public void FaultsLeaveNoWrongResultHangOrLeak()
    {
        int graphs = int.Parse(Environment.GetEnvironmentVariable("TASKSOLVER_SOAK") ?? $"{UsualGraphs}", CultureInfo.InvariantCulture);
        Soak(seed: 0);
        long before = GC.GetTotalMemory(forceFullCollection: true);
        WeakReference[] runtimes = [.. Enumerable.Range(1, graphs / GraphsOnARuntime).Select(Soak)];
        Await(() => GC.GetTotalMemory(forceFullCollection: true) < before + MostGrowth && !runtimes.Any(runtime => runtime.IsAlive));
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static WeakReference Soak(int seed)
    {
        var random = new PCG(3, (ulong)seed);
        using var runtime = new TaskRuntime(new RuntimeOptions
        {
            Scheduler = SchedulerNamed(Names[seed % Names.Length]),
            Placement = PlacementNamed(Placements[random.Next((uint)Placements.Length)]),
            Workers = 1 + (int)random.Next(8),
            Subdomains = 1 + (int)random.Next(9),
            Trace = random.Next(4) == 0,
        });
        for (int graph = 0; graph < GraphsOnARuntime; graph++)
            Disturb(runtime, RandomProgram.Draw(random), random, $"seed {seed}, graph {graph}");
        return new WeakReference(runtime);
    }

    /// <summary>One task throws, cancels, or does both. Then the same graph must give the sequential result.</summary>
    private static void Disturb(TaskRuntime runtime, RandomProgram program, PCG random, string where)
    {
        int victim = program.Steps.Length == 0 ? -1 : (int)random.Next((uint)program.Steps.Length);
        uint fault = random.Next(3);
        bool throws = victim >= 0 && fault != 0, cancels = victim >= 0 && fault != 1;
        int[] executions = new int[program.Steps.Length];
        using var cancellation = new CancellationTokenSource(Patience);
        var graph = program.Compile(runtime, index =>
        {
            Interlocked.Increment(ref executions[index]);
            if (index == victim && cancels)
                cancellation.Cancel();
            if (index == victim && throws)
                throw new ArithmeticException();
        }, out var blocks);

        bool isAsDue = Record.Exception(() => graph.Run(cancellation.Token)) switch
        {
            TaskFailedException failure => throws && failure.InnerException is ArithmeticException,
            OperationCanceledException => cancels,
            null => !throws && executions.All(count => count == 1),
            _ => false,
        };
        Assert.True(isAsDue && executions.All(count => count <= 1), $"The run ended wrongly: {where}.");
        Assert.False(throws && program.Steps.Index()
            .Any(later => later.Index > victim && later.Item.ConflictsWith(program.Steps[victim]) && executions[later.Index] > 0),
            $"A task ran after one that it depends on had failed: {where}.");

        (victim, ulong[] expected) = (-1, [.. blocks.Select(block => block.Values[0])]);
        program.ApplyInOrder(expected);
        graph.RunOrTimeOut();
        Assert.True(expected.SequenceEqual(blocks.Select(block => block.Values[0])), $"The result differs: {where}.");
    }
}
