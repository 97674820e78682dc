using CsCheck;
using TaskSolver.Runtime;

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
