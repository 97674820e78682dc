using static TaskSolver.Runtime.Analysis.TraceStudy;
using static TaskSolver.Runtime.Common.Figures;

namespace TaskSolver.Runtime.Analysis;

/// <summary>Says in plain sentences what stands out in a trace. Each rule is silent unless its effect is large.</summary>
internal static class Findings
{
    /// <summary>The share of the workers' time from which a loss is worth a sentence.</summary>
    private const double Notable = 0.05;

    public static IReadOnlyList<string> Of(TraceStudy study)
    {
        var profile = study.Loop ?? study.Whole;
        if (profile.Tasks == 0 || profile.Work <= 0 || profile.Split.Total <= 0)
        {
            return [study.Trace.Tasks.Count == 0 ? "The trace holds no tasks." : Incomplete(study) ?? "The tasks took no measurable time."];
        }

        string?[] findings =
        [
            Use(study, profile), .. study.Trace.Device is null ? OfEqualWorkers(study, profile) : [Device(study, profile)],
            CostliestKind(study, profile), Outliers(study, profile), SlowFirstRun(study), Serial(study), Incomplete(study),
        ];
        return [.. findings.OfType<string>()];
    }

    /// <summary>How the second trace differs from the first, or null if one has nothing to compare.</summary>
    public static string? Compare(TraceStudy first, TraceStudy second)
    {
        bool loops = first.Typical is { } typical && typical.Name == second.Typical?.Name;
        var (a, b) = loops ? (first.Loop!, second.Loop!) : (first.Whole, second.Whole);
        if (a.Split.Total <= 0 || b.Split.Total <= 0)
            return null;
        var (before, after) = loops ? (Duration(first.Typical!), Duration(second.Typical!)) : (a.Elapsed, b.Elapsed);
        if (before <= 0)
            return null;
        string ratio = Number((double)after / before);
        return $"{(loops ? $"The median run of '{first.Typical!.Name}' takes" : "The runs take")} {Time(after)} in the second trace and "
            + $"{Time(before)} in the first{(ratio == "1" ? "" : $": {ratio} times as long")}. Work fills "
            + $"{Percent(b.Split.Work / b.Split.Total)} of the workers' time, against {Percent(a.Split.Work / a.Split.Total)}.";
    }

    /// <summary>The findings that assume that every lane can run every task, and equally fast.</summary>
    private static string?[] OfEqualWorkers(TraceStudy study, RunProfile profile) =>
    [
        Limit(profile), CoarseLevels(profile) ?? IdleKind(study, profile), NeedlessIdle(profile), Delays(study, profile),
        UnevenWorkers(profile), UnevenSubdomains(profile), Overhead(profile), Communication(profile),
    ];

    private static string Device(TraceStudy study, RunProfile profile)
    {
        var device = profile.Workers[study.Trace.Workers..study.Trace.Lanes].Aggregate((sum, next) => sum + next);
        string subject = study.Trace.Devices == 1 ? "The device, counted above as a worker," : "A device, counted above as a worker,";
        string summed = study.Trace.Devices == 1 ? "" : " The bytes are those of all devices.";
        var starts = profile.Runs.Select(run => run.Start).ToList();
        long bytes = study.Trace.Messages.Where(copy => copy.IsCopy && IsInRuns(copy.Start)).Sum(copy => copy.Bytes);
        return $"{subject} runs kernels for {Percent(device.Work / device.Total)} of the time, and copies "
            + $"{Bytes(bytes)} in {Percent(device.Communication / device.Total)}.{summed}";

        bool IsInRuns(long time) => starts.BinarySearch(time) is var at && (at >= 0 || (~at > 0 && time < profile.Runs[~at - 1].End));
    }

    private static string Use(TraceStudy study, RunProfile profile)
    {
        var split = profile.Split;
        string runs = study.Loop is null ? "" : $" of '{profile.Runs[0].Name}'";
        return $"In {Count(profile.Runs.Count, "run")}{runs}, {Percent(split.Work / split.Total)} of the workers' time is work, "
            + $"{Percent(split.Overhead / split.Total)} overhead, {Percent(split.Idle / split.Total)} idle and "
            + $"{Percent(split.Communication / split.Total)} communication.";
    }

    private static string? Limit(RunProfile profile)
    {
        int workers = profile.Workers.Length;
        double path = profile.CriticalPath, even = profile.Work / workers;
        if (path <= 0)
            return null;
        string parallelism = $"The parallelism, work over critical path, is {Number(profile.Work / path)}.";
        double least = Math.Max(path, even) / profile.Elapsed;
        if (workers == 1 || least < 0.01)
            return parallelism;
        string limit = path > even ? "critical path" : "work";
        string bound = least >= 1 ? "is shorter" : $"takes less than {Percent(Math.Floor(100 * least) / 100)} of the time";
        double shipping = (profile.Shipping?.Critical ?? 0) / path;
        return $"{parallelism} No schedule of these tasks on {Count(workers, "worker")} {bound}; the limit is the {limit}."
            + (shipping < Notable ? "" : $" Sends and receives between processes are {Percent(shipping)} of the critical path.");
    }

    private static bool HasIdleTime(RunProfile profile) => profile.Split.Idle >= Notable * profile.Split.Total;

    private static string? CoarseLevels(RunProfile profile)
    {
        if (profile.Levels.Length < 2 || !HasIdleTime(profile))
            return null;
        for (int count = Math.Min(2, profile.Levels.Length - 1); count < profile.Levels.Length; count++)
        {
            var levels = profile.Levels[^count..];
            double idle = levels.Sum(level => level.Idle) / 1e9 / profile.Split.Idle;
            double work = levels.Sum(level => level.Work) / profile.Work;
            if (idle < 0.25 || idle < 2 * work)
                continue;
            string which = count == 1 ? "coarsest level, which holds" : $"{(count == 2 ? "two" : $"{count}")} coarsest levels, which hold";
            return $"{Percent(idle)} of idle time is on the {which} {Percent(work)} of the work.";
        }

        return null;
    }

    private static string? IdleKind(TraceStudy study, RunProfile profile)
    {
        if (!HasIdleTime(profile))
            return null;
        var kind = profile.Kinds.MaxBy(kind => kind.Idle)!;
        double idle = kind.Idle / 1e9 / profile.Split.Idle, work = kind.Work / profile.Work;
        return idle < 0.25 || idle < 1.5 * work ? null
            : $"{Percent(idle)} of idle time passes while '{study.Trace.Kinds[kind.Key].Name}' tasks run, "
                + $"which are {Percent(work)} of the work.";
    }

    private static string? NeedlessIdle(RunProfile profile) => profile.NeedlessIdle / 1e9 < Notable * profile.Split.Total ? null
        : $"{Percent(profile.NeedlessIdle / 1e9 / profile.Split.Idle)} of idle time passes while tasks are ready: "
            + (profile.HasTiles
                ? "they wait for a barrier, a message, their own worker, or a sleeping one to wake."
                : "they wait, for example, for a sleeping worker to wake or for room in a stream's window.");

    private static string? Delays(TraceStudy study, RunProfile profile)
    {
        if (study.Trace.Delays.Count == 0 || !HasIdleTime(profile))
            return null;

        // The tasks that held up a run's end: from its last one backwards, each time the dependency that ended last.
        var (trace, delayed) = (study.Trace, 0.0);
        foreach (var run in profile.Runs.Where(run => run.TaskCount > 0))
        {
            for (int[] tasks = [.. run.Tasks]; tasks.Length > 0;)
            {
                int last = tasks.MaxBy(task => trace.Tasks[task].End);
                (delayed, tasks) = (delayed + trace.Delays.GetValueOrDefault(last), [.. trace.DependenciesOf(last)]);
            }
        }

        return delayed < Notable * profile.Elapsed ? null
            : $"For {Percent(Math.Min(1, delayed / profile.Elapsed))} of the time, the chain of tasks that ends last is awaiting, or has "
                + "not been submitted yet. The critical path leaves that out, and more workers would not shorten it.";
    }

    private static string? UnevenWorkers(RunProfile profile)
    {
        int unused = profile.Workers.Count(split => split.Work == 0);
        return Uneven(profile, profile.WorkerLoad, "worker") is not { } busiest ? null
            : $"The load is uneven: {busiest}{(unused == 0 ? "" : $", and {Count(unused, "worker")} ran no task")}.";
    }

    private static string? UnevenSubdomains(RunProfile profile) =>
        Uneven(profile, profile.SubdomainLoad, "subdomain") is { } busiest ? $"The subdomains are uneven: {busiest}." : null;

    private static string? Uneven(RunProfile profile, LoadBalance load, string owner) =>
        load.Imbalance < 1.2 || !HasIdleTime(profile) ? null
            : $"{(load.AlwaysBusiest is { } number ? $"{owner} {number}" : $"the busiest {owner}")} has {Percent(load.BusiestShare)} "
                + $"of a run's work, {Number(load.Imbalance)} times the mean";

    private static string? Overhead(RunProfile profile) => profile.Split.Overhead < 2 * Notable * profile.Split.Total ? null
        : $"Overhead is {Time(1e9 * profile.Split.Overhead / profile.Tasks)} for each task, and the mean task takes "
            + $"{Time(profile.Work / profile.Tasks)}. "
            + (profile.HasTiles ? "Larger tiles or fewer deferred kinds mean fewer tasks to schedule." : "Tracing adds to it.");

    private static string? Communication(RunProfile profile) => profile.Split.Communication < Notable * profile.Split.Total ? null
        : $"Delivering messages takes {Time(1e9 * profile.Split.Communication)}. Fewer subdomains mean fewer messages.";

    private static string? CostliestKind(TraceStudy study, RunProfile profile) => profile.Kinds is not [var kind, _, ..] ? null
        : $"'{study.Trace.Kinds[kind.Key].Name}' is the costliest kind: {Percent(kind.Work / profile.Work)} of the work, in "
            + $"{Count(kind.Tasks, "task")} with a median of {Time(kind.Median)}.";

    // Tasks of one kind can differ in size, so each is held against itself in the other runs.
    private static string? Outliers(TraceStudy study, RunProfile profile)
    {
        var runs = profile.Runs.Where(run => run.TaskCount == study.Typical?.TaskCount).ToArray();
        if (runs.Length < 3)
            return null;
        long[] times = new long[runs.Length];
        long count = 0, excess = 0;
        for (int offset = 0; offset < runs[0].TaskCount; offset++)
        {
            if (study.Trace.IsShipping(runs[0].FirstTask + offset))
                continue;
            foreach (var (at, run) in runs.Index())
                times[at] = study.Trace.Tasks[run.FirstTask + offset].End - study.Trace.Tasks[run.FirstTask + offset].Start;
            Array.Sort(times);
            long usual = times[times.Length / 2];
            for (int at = times.Length - 1; times[at] > 10 * usual; at--)
                (count, excess) = (count + 1, excess + times[at] - usual);
        }

        return excess < 2 * Notable * profile.Work ? null
            : $"{Count(count, "task")} took over ten times as long as in other runs, which makes {Percent(excess / profile.Work)} of "
                + "the work. Other programs may have had the cores.";
    }

    private static string? SlowFirstRun(TraceStudy study) => study.WarmUp is not { } first ? null
        : $"The first run of '{first.Name}' takes {Time(Duration(first))} against a median of {Time(Duration(study.Typical!))}, and is "
            + "not counted above. A first run also compiles its kernels and touches new memory.";

    private static string? Serial(TraceStudy study) => study.BetweenRuns < 2 * Notable * (study.End - study.Start) ? null
        : $"{Percent((double)study.BetweenRuns / (study.End - study.Start))} of the whole trace, {Time(study.BetweenRuns)}, "
            + "lies between runs, where only the caller works.";

    private static string? Incomplete(TraceStudy study) => study.Trace.Runs.Index().Where(run => !run.Item.IsComplete).ToArray() switch
    {
        [] => null,
        [var (position, run)] => $"Run {position + 1}, '{run.Name}', is incomplete and is not counted.",
        var runs => $"{Count(runs.Length, "run")} are incomplete and are not counted.",
    };
}
