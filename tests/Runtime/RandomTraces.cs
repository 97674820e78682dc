using CsCheck;

namespace TaskSolver.Tests.Runtime;

/// <summary>Schedules that could have happened, with everything that a trace can hold.</summary>
internal static class RandomTraces
{
    private static readonly string[] Names = ["message", "idle", "residual", "\"},{\\ </script>\n\u0001 größe 🙂"];

    public static Gen<RecordedTrace> Any { get; } = Gen.Int.Select(Make);

    public static RecordedTrace Make(int seed)
    {
        var random = new Random(seed);
        var trace = new RecordedTrace
        {
            Scheduler = Names[random.Next(4)],
            Placement = "hybrid",
            Workers = random.Next(1, 4),
            Subdomains = 3,
            IsSimulated = random.Next(2) == 0,
            StartTime = random.Next(2) == 0 ? null : DateTime.UnixEpoch.AddTicks(random.NextInt64(1L << 54)),
        };
        foreach (string name in Names.Take(random.Next(5)))
            trace.Images[name] = new("u", 2, 1, new(0, 0.1, -1e30, 3), [random.NextSingle(), float.NaN], [2, 0]);
        trace.Kinds.AddRange(Names.Select(name => new TaskKind(name, random.Next(2) == 0)));
        long time = random.NextInt64(1L << random.Next(1, 60));
        for (int run = random.Next(1, 4); run > 0; run--)
        {
            time = AddRun(trace, random, time + random.Next(3));
            trace.Samples.Add(new RecordedSample(Names[random.Next(4)], time, run, run == 3 ? double.NaN : random.NextDouble()));
        }

        trace.IsCutShort = trace.Unfinished.Count > 0;
        return trace;
    }

    /// <summary>All that a trace holds, as lines that are equal for equal traces.</summary>
    public static string[] Describe(RecordedTrace trace) =>
    [
        $"{trace.Scheduler} {trace.Placement} {trace.Workers} {trace.Subdomains}",
        $"{trace.IsSimulated} {trace.IsCutShort} {trace.StartTime:O}",
        .. trace.Kinds.Select(kind => $"{kind.Name} {kind.IsHeavy}").Order(StringComparer.Ordinal),
        .. trace.Runs.Select(run => $"{run}"),
        .. trace.Tasks.Select((task, position) => $"{trace.Kinds[task.Kind]} {task with { Kind = 0 }} "
            + $"{string.Join(',', trace.DependenciesOf(position).ToArray())} {trace.Unfinished.GetValueOrDefault(position)}"),
        .. trace.Messages.Cast<object>().Concat(trace.Idles.Cast<object>()).Concat(trace.Samples.Cast<object>())
            .Select(item => $"{item}").Order(StringComparer.Ordinal),
        .. trace.Images.Select(image => $"{image.Key} {image.Value} {string.Join(' ', image.Value.Values)} "
            + string.Join(' ', image.Value.Subdomains)),
    ];

    private static long AddRun(RecordedTrace trace, Random random, long start)
    {
        long[] free = [.. Enumerable.Repeat(start, trace.Workers)];
        int first = trace.Tasks.Count;
        for (int left = random.Next(12); left > 0; left--)
        {
            int worker = random.Next(trace.Workers);
            int[] earlier = [.. Enumerable.Range(first, trace.Tasks.Count - first).Where(_ => random.Next(3) == 0)];
            long begin = earlier.Select(task => trace.Tasks[task].End).Append(free[worker]).Max();
            if (begin > free[worker])
                trace.Idles.Add(new RecordedIdle(worker, free[worker], begin));
            if (random.Next(3) == 0)
                trace.Messages.Add(
                    new RecordedMessage(random.Next(-1, 3), random.Next(3), random.Next(), worker, begin, begin += random.Next(9)));
            if (random.Next(20) == 0)
                trace.Unfinished[trace.Tasks.Count] = Outcome.Failed(new ArithmeticException(Names[3]));
            trace.Tasks.Add(new RecordedTask(random.Next(4), random.Next(), random.Next(9), random.Next(3), worker, begin,
                free[worker] = begin + (random.Next(4) * random.Next(2000)), trace.Dependencies.Count, earlier.Length,
                random.Next(2) == 0 ? null : Names[random.Next(4)], random.NextInt64(1L << 40)));
            trace.Dependencies.AddRange(earlier);
        }

        trace.Runs.Add(
            new RecordedRun(Names[random.Next(4)], start, free.Max() + 1, first, trace.Tasks.Count - first) { Steals = random.Next(3) });
        return free.Max() + 1;
    }
}
