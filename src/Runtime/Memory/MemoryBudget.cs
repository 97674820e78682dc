using System.IO.Hashing;
using System.Text;
using TaskSolver.Runtime.Cluster;
using TaskSolver.Runtime.Files;
using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime.Memory;

/// <summary>Refuses work that will not fit, before the system ends the process for it. docs/guides/memory.md describes the limits.</summary>
internal static class MemoryBudget
{
    /// <summary>The part of a managed peak that is alive. Near its limit, the collector leaves no garbage.</summary>
    private const double LiveShare = 0.7;

    /// <summary>Reading the limits takes longer than work that needs less than this, and the floor allows for it.</summary>
    private const double Slight = 4e6;

    /// <summary>A smaller heap cannot hold enough garbage to be worth a collection.</summary>
    private const double SmallHeap = 32e6;

    /// <summary>All processes must call it, and all refuse if any must.</summary>
    /// <param name="advice">What the user can change, as the end of a sentence.</param>
    /// <returns>The estimate of the peak, for all processes together.</returns>
    public static double Verify(TaskRuntime runtime, MemoryNeed need, string advice, string subject = "the problem")
    {
        bool isSetUp = need.Graphs > 0;
        if (isSetUp)
            CollectBefore(need.Native(1) + need.Managed(1, isFirst: true));

        // How much of the room for a trace's records is used depends on the length of the run, so it is no part of the estimate.
        bool isTraced = isSetUp && runtime.Recorder.IsWanted;
        var claim = need + new MemoryNeed { Work = isTraced ? TraceFeed.MostBytes : 0 };
        double share = runtime.Partition.OwnShare(runtime.Options.Skew);
        if (Shortage(runtime.Peers, claim, share, MemoryNeed.FloorOf(runtime.Processes)) is { } shortage)
            throw new InputException($"{subject}{(isTraced ? " with its trace" : "")} needs {shortage}; {advice}.");
        return need.Peak(runtime.Processes);
    }

    /// <summary>For work that needs only fields.</summary>
    public static void Verify(TaskRuntime runtime, double fieldBytes, string advice) =>
        Verify(runtime, new MemoryNeed { Fields = fieldBytes }, advice);

    /// <summary>For a reader, which is about to take so much more. <see cref="InputFile"/> names the file, and minds the heap.</summary>
    public static void VerifyReading(double bytes)
    {
        if (Shortage(new Peers(null), new MemoryNeed { Work = bytes }, 1, 0) is { } shortage)
            throw new InvalidDataException($"to go on, reading it needs {shortage}.");
    }

    /// <summary>For managed work of this process alone.</summary>
    public static void Verify(double heapBytes, string subject, string advice)
    {
        if (Shortage(new Peers(null), new MemoryNeed { Heap = heapBytes }, 1, 0) is { } shortage)
            throw new InputException($"{subject} needs {shortage}; {advice}.");
    }

    public static bool Fits(double heapBytes) => Shortage(new Peers(null), new MemoryNeed { Heap = heapBytes }, 1, 0) is null;

    /// <summary>Runs such work. Refuses it if its estimate does not fit, or if it fills the heap.</summary>
    public static T Run<T>(double heapBytes, Func<T> work, string subject, string advice)
    {
        Verify(heapBytes, subject, advice);
        return WithinHeap(work, subject, advice);
    }

    /// <summary>Runs managed work, and refuses it if it fills the heap.</summary>
    public static T WithinHeap<T>(Func<T> work, string subject, string advice)
    {
        try
        {
            return work();
        }
        catch (OutOfMemoryException)
        {
            // The message is made below, when what the work held can be collected.
        }

        throw new InputException($"{subject} needs more memory than is free {ManagedHeap.UnderLimit}; {advice}.");
    }

    /// <summary>For work that is about to take so much. The collector does not see fields, and sits on garbage while they fill.</summary>
    /// <remarks>A heap far above the work's size is some other part's of the program, and would take too long.</remarks>
    public static void CollectBefore(double bytes)
    {
        if (GC.GetTotalMemory(forceFullCollection: false) is var heap && heap > SmallHeap && heap < 2 * bytes)
            Collect();
    }

    /// <summary>The limit that a need passes by most, as the words that follow "needs". Null if it fits under all.</summary>
    /// <param name="share">This process's part of the tiles.</param>
    /// <param name="resident">What this process holds now.</param>
    public static string? Shortage(Peers peers, MemoryNeed need, double share, IReadOnlyList<MemoryLimit> limits, double resident)
    {
        double managed = need.Managed(share, peers.Rank == 0) - need.Held, coming = need.Native(share) + managed;
        Claim[] claims = peers.Share("check the memory", [.. limits.Select(limit => new Claim(KeyOf(limit), coming, resident))]);
        var (shortfall, text) = limits.Select(limit => Judge(limit, Array.FindAll(claims, claim => claim.Key == KeyOf(limit)), ""))
            .Append(Judge(HeapLimit(), [new Claim(0, LiveShare * managed, 0)], " on the managed heap"))
            .MaxBy(verdict => verdict.Shortfall);
        string place = peers.Rank == 0 ? "" : $", on {peers.NameOf(peers.Rank)}";
        return peers.FirstOf("agree on the memory", shortfall > 1 ? text + place : null);
    }

    /// <param name="floor">What the process will come to hold even without the need.</param>
    private static string? Shortage(Peers peers, MemoryNeed need, double share, double floor)
    {
        // Processes may differ in their needs, and must all take the same steps.
        if ((peers.Count == 1 && need.Native(1) + need.Managed(1, isFirst: true) < Slight) || Look() is null)
            return null;
        Collect();
        return Look();

        string? Look()
        {
            double resident = Environment.WorkingSet;
            var withFloor = need + new MemoryNeed { Work = Math.Max(0, floor - resident) };
            return Shortage(peers, withFloor, share, MemoryLimit.Read(Environment.GetEnvironmentVariable), resident);
        }
    }

    /// <summary>Garbage counts as used until the collector hands it back.</summary>
    private static void Collect() => GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);

    /// <returns>What is wanted over what is free, and both in words.</returns>
    private static (double Shortfall, string Text) Judge(MemoryLimit limit, Claim[] sharers, string where)
    {
        double wanted = sharers.Sum(claim => claim.Bytes);
        double free = Math.Max(1, limit.Bytes - (limit.Used ?? sharers.Sum(claim => claim.Resident)));
        where += sharers.Length > 1 ? $" for {sharers.Length} processes" : "";
        return (wanted / free, $"about {Figures.Memory(wanted)} of memory{where}, but only {Figures.Memory(free)} is free {limit.Name}");
    }

    private static MemoryLimit HeapLimit() =>
        new(ManagedHeap.UnderLimit, "heap", ManagedHeap.LimitBytes, GC.GetTotalMemory(forceFullCollection: false));

    private static ulong KeyOf(MemoryLimit limit) =>
        XxHash3.HashToUInt64(Encoding.UTF8.GetBytes($"{Environment.MachineName} {limit.Group}"));

    /// <summary>What one process will still take under one limit, and what it holds.</summary>
    private readonly record struct Claim(ulong Key, double Bytes, double Resident);
}
