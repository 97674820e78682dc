using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime.Analysis;

/// <summary>The cost of the tasks of one kind or level. Times are nanoseconds.</summary>
/// <param name="Key">The kind's position in the trace, or the level.</param>
/// <param name="Slow">The 95th percentile of the durations.</param>
/// <param name="Critical">The part of the work that is on critical paths.</param>
/// <param name="Idle">The idle time of other workers while these tasks ran.</param>
internal sealed record GroupCost(int Key, int Tasks, double Work, long Median, long Slow, long Longest, double Critical, double Idle);

/// <summary>Where the time of some runs went. Times are nanoseconds, except those of <see cref="Split"/>, which are seconds.</summary>
internal sealed class RunProfile
{
    /// <param name="runs">In order of time.</param>
    public RunProfile(TraceStudy study, IReadOnlyList<RecordedRun> runs)
    {
        Runs = runs;
        Elapsed = runs.Sum(run => run.End - run.Start);
        Workers = [.. study.Lanes.Select(lane => SplitOf(study.Trace, lane))];
        Split = Workers.Aggregate(default(TimeSplit), (sum, worker) => sum + worker);

        // Sends and receives are communication and no work, but the critical path leads through them.
        var all = runs.SelectMany(run => run.Tasks);
        var tasks = all.Where(task => !study.Trace.IsShipping(task));
        Shipping = all.Where(study.Trace.IsShipping).GroupBy(_ => -1).Select(Cost).SingleOrDefault();
        Kinds = [.. tasks.GroupBy(task => study.Trace.Tasks[task].Kind).Select(Cost).OrderByDescending(kind => kind.Work)];
        Levels = [.. tasks.GroupBy(task => study.Trace.Tasks[task].Level).Select(Cost).OrderBy(level => level.Key)];
        NeedlessIdle = tasks.Sum(task => study.IdleBefore[task]);
        WorkerLoad = new LoadBalance(study.Trace, runs, Workers.Length, task => task.Worker);
        int subdomains = all.Select(task => study.Trace.Tasks[task].Subdomain + 1).Append(study.Trace.Subdomains).Max();
        SubdomainLoad = new LoadBalance(study.Trace, runs, subdomains, task => task.HasTile ? task.Subdomain : -1);
        HasTiles = tasks.Any(task => study.Trace.Tasks[task].HasTile);

        GroupCost Cost(IGrouping<int, int> group)
        {
            long[] durations = [.. group.Select(Duration)];
            Array.Sort(durations);
            return new GroupCost(
                group.Key, durations.Length, durations.Sum(duration => (double)duration), Percentile(50), Percentile(95), durations[^1],
                group.Where(study.Chains.IsCritical).Sum(task => (double)Duration(task)), group.Sum(task => study.IdleDuring[task]));

            long Percentile(long percent) => durations[(durations.Length * percent + 99) / 100 - 1];
        }

        long Duration(int task) => study.Trace.Tasks[task].End - study.Trace.Tasks[task].Start;
    }

    public IReadOnlyList<RecordedRun> Runs { get; }

    public long Elapsed { get; }

    public TimeSplit Split { get; }

    public TimeSplit[] Workers { get; }

    /// <summary>Costliest first.</summary>
    public GroupCost[] Kinds { get; }

    /// <summary>Finest first.</summary>
    public GroupCost[] Levels { get; }

    /// <summary>The sends and receives between processes, if there are any. They are in no kind and no level.</summary>
    public GroupCost? Shipping { get; }

    public LoadBalance WorkerLoad { get; }

    public LoadBalance SubdomainLoad { get; }

    public bool HasTiles { get; }

    /// <summary>The idle time that ready tasks could have filled.</summary>
    public double NeedlessIdle { get; }

    public int Tasks => Kinds.Sum(kind => kind.Tasks);

    public double Work => Kinds.Sum(kind => kind.Work);

    public double CriticalPath => Kinds.Sum(kind => kind.Critical) + (Shipping?.Critical ?? 0);

    private TimeSplit SplitOf(RecordedTrace trace, List<LaneSlice> lane)
    {
        Span<long> sums = [0, 0, 0];
        int first = 0;
        foreach (var slice in lane)
        {
            while (first < Runs.Count && Runs[first].End <= slice.Start)
                first++;
            var use = slice.Use == LaneUse.Task && trace.IsShipping(slice.Index) ? LaneUse.Message : slice.Use;
            for (int run = first; run < Runs.Count && Runs[run].Start < slice.End; run++)
                sums[(int)use] += Math.Min(slice.End, Runs[run].End) - Math.Max(slice.Start, Runs[run].Start);
        }

        var (work, communication, idle) = (sums[(int)LaneUse.Task], sums[(int)LaneUse.Message], sums[(int)LaneUse.Idle]);
        return new TimeSplit(work / 1e9, (Elapsed - work - idle - communication) / 1e9, idle / 1e9, communication / 1e9);
    }
}
