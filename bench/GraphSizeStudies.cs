using System.Diagnostics;
using System.Text.Json.Nodes;
using static TaskSolver.Bench.Programs;

namespace TaskSolver.Bench;

/// <summary>How the cost of an empty task depends on the shape and the size of its graph, through the public API.</summary>
internal static class GraphSizeStudies
{
    /// <summary>With a number of tasks, it has this program call <see cref="RunLongStream"/>.</summary>
    public const string StreamArgument = "--stream-of";

    private const int Width = 16, Period = 64, TasksInRepeats = 800_000;

    private static readonly Kernel Empty = _ => { };

    /// <summary>What the task of this number declares, in a graph of so many tasks.</summary>
    private delegate Declaration Shape(int task, int tasks);

    public static Table Times()
    {
        int[] sizes = [1_000, 100_000, 10_000_000];
        var table = new Table("Graph", "Tasks", "Stream, ns", "List, compile and run, ns", "Replay, ns");
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = Workers });

        // Meanwhile the JIT compiler optimises the code.
        for (var watch = Stopwatch.StartNew(); watch.Elapsed.TotalSeconds < 2;)
            Measure(runtime, Pattern("stencil"), sizes[0]);
        (string, Shape)[] shapes = [.. Patterns.Names.Select(name => ($"`{name}`", Pattern(name))), ("Wide", Wide()), ("Deep", Deep())];
        foreach (var (name, shape) in shapes)
        {
            foreach (int tasks in sizes)
                table.Add([tasks == sizes[0] ? name : "", $"{tasks:N0}", .. Measure(runtime, shape, tasks).Select(time => $"{time:N0}")]);
        }

        return table;
    }

    /// <summary>Each stream has a process of its own, since the peak is that of the process.</summary>
    public static Table StreamMemory()
    {
        var table = new Table("Tasks", "Peak memory, MB", "Time for each task, ns");
        foreach (int tasks in (int[])[1_000_000, 100_000_000])
        {
            var result = Self($"{StreamArgument} {tasks}");
            table.Add($"{tasks:N0}", $"{result.Number("peak_bytes") / 1e6:N0}", $"{result.Number("task_ns"):N0}");
        }

        return table;
    }

    public static JsonObject RunLongStream(int tasks)
    {
        using var runtime = new TaskRuntime(new RuntimeOptions { Workers = Workers });
        using var process = Process.GetCurrentProcess();
        var stencil = Pattern("stencil");
        double time = Best(runtime, tasks, () => Submit(runtime, stencil, tasks));
        return new JsonObject { ["task_ns"] = time, ["peak_bytes"] = process.PeakWorkingSet64 };
    }

    /// <summary>The nanoseconds for each task of a stream, of a graph that runs once, and of a replay.</summary>
    private static double[] Measure(TaskRuntime runtime, Shape shape, int tasks)
    {
        CompiledGraph? graph = null;
        return
        [
            Best(runtime, tasks, () => Submit(runtime, shape, tasks)),
            Best(runtime, tasks, () => (graph = runtime.Compile(List(shape, tasks))).Run()),
            Best(runtime, tasks, () => graph!.Run()),
        ];
    }

    private static double Best(TaskRuntime runtime, int tasks, Action run)
    {
        // The garbage of an earlier, larger graph is not to be charged to this one.
        GC.Collect();
        double best = double.PositiveInfinity;
        for (int repeat = 0; repeat < Math.Clamp(TasksInRepeats / tasks, 1, 50); repeat++)
        {
            long before = runtime.ExecutedTasks.Values.Sum(), start = Stopwatch.GetTimestamp();
            run();
            best = Math.Min(best, Stopwatch.GetElapsedTime(start).TotalNanoseconds);
            if (runtime.ExecutedTasks.Values.Sum() - before != tasks)
                throw new InvalidOperationException("a run did not execute all of its tasks.");
        }

        return best / tasks;
    }

    private static void Submit(TaskRuntime runtime, Shape shape, int tasks)
    {
        using var stream = runtime.OpenStream();
        for (int task = 0; task < tasks; task++)
        {
            var (reads, writes) = shape(task, tasks);
            stream.Submit(Empty, reads, writes);
        }
    }

    private static GraphBuilder List(Shape shape, int tasks)
    {
        var graph = new GraphBuilder();
        for (int task = 0; task < tasks; task++)
        {
            var (reads, writes) = shape(task, tasks);
            graph.Add(Empty).Reads(reads).Writes(writes);
        }

        return graph;
    }

    /// <summary>Repeats the last steps of a pattern, where it has its full width. The steps write two rows of tokens in turn.</summary>
    private static Shape Pattern(string name)
    {
        var pattern = TaskGraph.FromPattern(name, new PatternOptions { Width = Width, Steps = 2 * Period }).Runs[0].Shape;
        Token[] tokens = [.. Enumerable.Range(0, 2 * Width).Select(_ => new Token())];
        int first = pattern.Count - (Period * Width);
        Declaration[] cycle = [.. Enumerable.Range(first, Period * Width).Select(task => new Declaration(
            [.. pattern.InputsOf(task).ToArray().Select(input => tokens[input.Task % tokens.Length])],
            pattern.EdgeCount == 0 ? [] : [tokens[task % tokens.Length]]))];
        return (task, _) => cycle[task % (Period * Width)];
    }

    /// <summary>The first and the last task write what all others read.</summary>
    private static Shape Wide()
    {
        var token = new Token();
        Declaration writer = new([], [token]), reader = new([token], []);
        return (task, tasks) => task == 0 || task == tasks - 1 ? writer : reader;
    }

    private static Shape Deep()
    {
        var link = new Declaration([], [new Token()]);
        return (_, _) => link;
    }

    private sealed record Declaration(TaskResource[] Reads, TaskResource[] Writes);
}
