using System.IO.Hashing;
using System.Text;
using TaskSolver.Runtime.Cluster;
using TaskSolver.Runtime.Files;
using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime.Memory;

/// <summary>
/// Refuses work that will not fit, before the system ends the process for it. docs/guides/memory.md describes the limits.
/// </summary>
internal static class MemoryBudget
{
    /// <summary>The share of the managed heap's peak that is not garbage. Near the heap's limit, the collector leaves only that.</summary>
    private const double LiveShare = 0.7;

    /// <summary>
    /// A smaller need is not checked: reading the limits would take longer than the work, and <see cref="MemoryNeed.Floor"/> covers it.
    /// </summary>
    private const double NegligibleBytes = 4e6;

    /// <summary>A smaller heap cannot hold enough garbage to be worth a collection.</summary>
    private const double SmallHeap = 32e6;

    /// <summary>Refuses a need that does not fit. All processes must call it, and if one refuses, all do.</summary>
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

    /// <summary>Refuses work that needs only fields, if they do not fit.</summary>
    public static void Verify(TaskRuntime runtime, double fieldBytes, string advice) =>
        Verify(runtime, new MemoryNeed { Fields = fieldBytes }, advice);

    /// <summary>
    /// Refuses to let a reader of a file take so many more bytes, if they do not fit. <see cref="InputFile"/> adds the name of the file.
    /// </summary>
    public static void VerifyReading(double bytes)
    {
        if (OwnShortage(new MemoryNeed { Work = bytes }) is { } shortage)
            throw new InvalidDataException($"to go on, reading it needs {shortage}.");
    }

    /// <summary>Refuses work on the managed heap of this process alone, if it does not fit.</summary>
    public static void Verify(double heapBytes, string subject, string advice)
    {
        if (OwnShortage(new MemoryNeed { Heap = heapBytes }) is { } shortage)
            throw new InputException($"{subject} needs {shortage}; {advice}.");
    }

    public static bool Fits(double heapBytes) => OwnShortage(new MemoryNeed { Heap = heapBytes }) is null;

    /// <summary>Runs work on the managed heap. Refuses it if its estimate does not fit, or if it fills the heap.</summary>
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

    /// <summary>
    /// Collects garbage before work that takes so many bytes. The collector does not see fields, so it would not do so by itself.
    /// </summary>
    /// <remarks>
    /// A heap far larger than the work belongs to another part of the program, and would take too long to collect. A far smaller one
    /// is not worth stopping for.
    /// </remarks>
    public static void CollectBefore(double bytes)
    {
        if (GC.GetTotalMemory(forceFullCollection: false) is var heap && heap > Math.Max(SmallHeap, bytes / 8) && heap < 2 * bytes)
            Collect();
    }

    /// <summary>Describes the limit that a need exceeds by most, in words that follow "needs". Null if it fits under all.</summary>
    /// <param name="share">This process's part of the tiles.</param>
    /// <param name="resident">What this process holds now.</param>
    public static string? Shortage(Peers peers, MemoryNeed need, double share, IReadOnlyList<MemoryLimit> limits, double resident)
    {
        double managed = need.Managed(share, peers.Rank == 0) - need.Held, coming = need.Native(share) + managed;
        Claim[] claims = peers.Share("check the memory", [.. limits.Select(limit => new Claim(KeyOf(limit), coming, resident))]);
        var (shortfall, text) = limits.Select(limit => Compare(limit, Array.FindAll(claims, claim => claim.Key == KeyOf(limit)), ""))
            .Append(Compare(HeapLimit(), [new Claim(0, LiveShare * managed, 0)], " on the managed heap"))
            .MaxBy(result => result.Shortfall);
        string place = peers.Rank == 0 ? "" : $", on {peers.NameOf(peers.Rank)}";
        return peers.FirstOf("agree on the memory", shortfall > 1 ? text + place : null);
    }

    private static string? OwnShortage(MemoryNeed need) => Shortage(new Peers(null), need, share: 1, floor: 0);

    /// <param name="floor">What the process will come to hold even without the need.</param>
    private static string? Shortage(Peers peers, MemoryNeed need, double share, double floor)
    {
        // Processes may differ in their needs, and must all take the same steps.
        if ((peers.Count == 1 && need.Native(1) + need.Managed(1, isFirst: true) < NegligibleBytes) || Check() is null)
            return null;
        Collect();
        return Check();

        string? Check()
        {
            double resident = Environment.WorkingSet;
            var withFloor = need + new MemoryNeed { Work = Math.Max(0, floor - resident) };
            return Shortage(peers, withFloor, share, MemoryLimit.Read(Environment.GetEnvironmentVariable), resident);
        }
    }

    /// <summary>Garbage counts as used until the collector hands it back.</summary>
    private static void Collect() => GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);

    /// <returns>The ratio of the wanted memory to the free, and both in words.</returns>
    private static (double Shortfall, string Text) Compare(MemoryLimit limit, Claim[] sharers, string where)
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
