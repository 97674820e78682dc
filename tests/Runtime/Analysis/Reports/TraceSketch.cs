using CsCheck;

namespace TaskSolver.Tests.Runtime.Analysis.Reports;

/// <summary>Builds traces whose times are known.</summary>
internal sealed class TraceSketch(int workers)
{
    /// <summary>Names that mean something in HTML, XML, DOT, CSV or Paje.</summary>
    public static readonly string[] AwkwardNames =
    [
        "</script><!--<img src=x onerror=console.error(1)>", "=1+1", "a \"b\", c; # d", "back\\", "two\nlines\u0001", "Größe &amp; 格子",
        "_k0", "(idle)", "__proto__",
    ];

    public RecordedTrace Trace { get; } = new() { Workers = workers, Subdomains = workers, Scheduler = "sketch" };

    public static Gen<RecordedTrace> Any { get; } = Gen.Select(Gen.Int[1, 5], Gen.Int[0, 3], Gen.Int[0, 30], Gen.Int)
        .Select((workers, runs, tasks, seed) => Scattered(workers, runs, tasks, seed));

    /// <summary>A sound schedule of random tasks, with overhead, idle time and messages.</summary>
    public static RecordedTrace Scattered(int workers, int runs, int tasks, int seed = 1, string[]? kinds = null)
    {
        kinds ??= ["residual", "flux", "inversion", "mine"];
        var (sketch, random) = (new TraceSketch(workers), new Random(seed));
        var trace = sketch.Trace;

        // Beyond 32 bits, as the times of any trace longer than a few seconds are.
        for (long start = 5_000_000_000; trace.Runs.Count < runs; start = trace.Runs[^1].End + random.Next(500))
        {
            long[] free = [.. Enumerable.Repeat(start, workers)];
            for (int task = 0; task < tasks; task++)
            {
                int worker = random.Next(workers), last = trace.Tasks.Count - 1;
                int reach = Math.Min(task, 50 * workers);
                int[] after = [.. Enumerable.Range(0, Math.Min(task, 2)).Select(_ => last - random.Next(reach)).Distinct()];
                long ready = after.Select(earlier => trace.Tasks[earlier].End).Append(free[worker]).Max();
                sketch.Idle(worker, free[worker], ready);
                if (random.Next(8) == 0)
                    trace.Messages.Add(new RecordedMessage(0, worker, 64, worker, ready, ready += 20));
                long begin = ready + random.Next(20);
                free[worker] = begin + random.Next(400);
                sketch.Task(kinds[task % kinds.Length], worker, begin, free[worker], level: 3 * task / tasks, after);
            }

            for (int worker = 0; worker < workers; worker++)
                sketch.Idle(worker, free[worker], free.Max());
            sketch.Run(kinds[^1], start, free.Max());
        }

        return trace;
    }

    /// <summary>Two runs in which subdomain 0 has 96% of the work, each time on another worker.</summary>
    public static TraceSketch Skewed()
    {
        var sketch = new TraceSketch(2).Task("a", 0, 0, 96).Task("a", 1, 0, 4).Idle(1, 4, 96).Run("step", 0, 96)
            .Task("a", 1, 96, 192).Task("a", 0, 96, 100).Idle(0, 100, 192).Run("step", 96, 192);
        foreach (int task in new[] { 2, 3 })
            sketch.Trace.Tasks[task] = sketch.Trace.Tasks[task] with { Subdomain = task % 2 };
        return sketch;
    }

    /// <summary>Work of 400 ns, and a critical path of 800 ns with a send and a receive of 300 ns each.</summary>
    public static TraceSketch TwoProcesses()
    {
        var sketch = new TraceSketch(2).Task("a", 0, 0, 100).Task("a", 1, 0, 100).Task("send", 0, 100, 400, 0, 0)
            .Task("receive", 1, 400, 700, 0, 2).Task("a", 0, 400, 500, 0, 0).Task("a", 1, 700, 800, 0, 1, 3)
            .Idle(1, 100, 400).Idle(0, 500, 800).Run("run", 0, 800);
        sketch.Trace.Processes = [new(1, 1), new(1, 1)];
        return sketch;
    }

    public TraceSketch Task(string kind, int worker, long start, long end, int level = 0, params int[] after)
    {
        int number = Trace.NumberOf(new TaskKind(kind)), tile = Trace.Tasks.Count % 64;
        Trace.Tasks.Add(new RecordedTask(number, tile, level, worker, worker, start, end, Trace.Dependencies.Count, after.Length));
        Trace.Dependencies.AddRange(after);
        return this;
    }

    public TraceSketch Idle(int worker, long start, long end)
    {
        if (start < end)
            Trace.Idles.Add(new RecordedIdle(worker, start, end));
        return this;
    }

    /// <summary>Makes a run of the tasks added since the last.</summary>
    public TraceSketch Run(string name, long start, long end)
    {
        int first = Trace.Runs is [.., var last] ? last.FirstTask + last.TaskCount : 0;
        Trace.Runs.Add(new RecordedRun(name, start, end, first, Trace.Tasks.Count - first));
        return this;
    }
}
