using System.Globalization;
using System.Runtime.CompilerServices;
using CsCheck;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Runtime;

/// <summary>Random graphs and streams with faults. The variable TASKSOLVER_SOAK sets their number.</summary>
[Collection(typeof(Alone))]
public sealed class SoakTests
{
    private const int UsualGraphs = 2000, GraphsOnARuntime = 25, ProgramsOnAThread = 5;
    private const long MostGrowth = 32 << 20;

    private static readonly string[] Placements = ["immediate", "deferred", "hybrid", "auto", "light"], Names = [.. SchedulerNames];

    private static int Graphs =>
        int.Parse(Environment.GetEnvironmentVariable("TASKSOLVER_SOAK") ?? $"{UsualGraphs}", CultureInfo.InvariantCulture);

    [Fact]
    public void FaultsLeaveNoWrongResultHangOrLeak() => RepeatWithoutLeak(Graphs / GraphsOnARuntime, Soak);

    [Fact]
    public void NorDoTheyWithAllFeaturesOnSeveralThreads() => RepeatWithoutLeak(Graphs / (2 * GraphsOnARuntime), SoakMixed);

    private static void RepeatWithoutLeak(int seeds, Func<int, WeakReference> soak)
    {
        soak(0);
        long before = GC.GetTotalMemory(forceFullCollection: true);
        WeakReference[] runtimes = [.. Enumerable.Range(1, seeds).Select(soak)];
        Await(() => GC.GetTotalMemory(forceFullCollection: true) < before + MostGrowth && !runtimes.Any(runtime => runtime.IsAlive));
    }

    private static RuntimeOptions DrawOptions(string scheduler, PCG random) => new()
    {
        Scheduler = SchedulerNamed(scheduler),
        Placement = PlacementNamed(Placements[random.Next((uint)Placements.Length)]),
        Workers = 1 + (int)random.Next(8),
        Subdomains = 1 + (int)random.Next(9),
        Trace = random.Next(4) == 0,
    };

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static WeakReference Soak(int seed)
    {
        var random = new PCG(3, (ulong)seed);
        using var runtime = new TaskRuntime(DrawOptions(Names[seed % Names.Length], random));
        for (int graph = 0; graph < GraphsOnARuntime; graph++)
            Disturb(runtime, RandomProgram.Draw(random), random, $"seed {seed}, graph {graph}");
        return new WeakReference(runtime);
    }

    /// <summary>Every other runtime has the default scheduler, whose runs share the workers. Many have two workers, which poll.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static WeakReference SoakMixed(int seed)
    {
        var random = new PCG(4, (ulong)seed);
        var options = DrawOptions(seed % 2 == 0 ? "dataflow" : Names[seed / 2 % Names.Length], random);
        using var runtime = new TaskRuntime(options with { Check = random.Next(4) == 0, Workers = seed % 3 == 0 ? 2 : options.Workers });
        using var folder = new ScratchFolder();
        using var streamed = options.Trace ? new TraceFile(runtime, folder["streamed.json"]) : null;
        Await(Task.WhenAll(Enumerable.Range(0, 1 + (int)random.Next(4)).Select(thread => OnThread(() =>
        {
            var own = new Random((4 * seed) + thread);
            for (int program = 0; program < ProgramsOnAThread; program++)
                DisturbMixed(runtime, own, $"seed {seed}, thread {thread}, program {program}");
        }))));
        streamed?.Finish();
        if (options.Trace)
            Assert.Equal(ReadBackAndSimulate(runtime).Tasks.Count, StoredTrace.Read(folder["streamed.json"]).Recorded.Tasks.Count);
        return new WeakReference(runtime);
    }

    /// <summary>One task throws, cancels, or does both. Then the same graph, or a new stream, must give the sequential result.</summary>
    private static void DisturbMixed(TaskRuntime runtime, Random random, string where)
    {
        using var program = new MixedProgram(runtime, random, mayAwait: random.Next(2) == 0);
        using var cancellation = new CancellationTokenSource(Patience);
        int victim = random.Next(program.Count), fault = random.Next(3), window = 1 << random.Next(10), hits = 0;
        bool throws = fault != 0, cancels = fault != 1;
        program.OnTask = number =>
        {
            if (number != victim)
                return;
            Interlocked.Increment(ref hits);
            if (cancels)
                cancellation.Cancel();
            if (throws)
                throw new ArithmeticException();
        };
        var graph = program.Compile();

        var error = Record.Exception(() => RunSomehow(cancellation.Token));

        Assert.True(error switch
        {
            TaskFailedException failure => hits > 0 && throws && failure.InnerException is ArithmeticException,
            OperationCanceledException => hits > 0 && cancels,
            null => (hits == 0 || !throws) && program.HasSequentialResult(),
            _ => false,
        }, $"The run ended wrongly: {where}. {error}");
        victim = -1;
        for (int replay = random.Next(4) == 0 ? 8 : 1; replay > 0; replay--)
        {
            program.Reset();
            RunSomehow(TestToken);
            Assert.True(program.HasSequentialResult(), $"The result differs: {where}.");
        }

        void RunSomehow(CancellationToken token)
        {
            int way = random.Next(4);
            if (way == 0)
                program.Stream(window, token);
            else if (way == 1)
                Await(graph.RunAsync(token));
            else
                graph.Run(token);
        }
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
