using System.IO.Hashing;
using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime.Cluster;

/// <summary>The subdomains, dealt to the processes in consecutive runs that are in proportion to their workers.</summary>
internal sealed class Partition
{
    private readonly Member[] members;
    private readonly int[] firsts;
    private readonly int rank;

    /// <param name="subdomains">The first process's number counts for all. Null gives the sum of those that all suggest.</param>
    /// <param name="topology">The processors that this process pins its workers to, if it does.</param>
    public Partition(Peers peers, int workers, bool hasDevice, bool offloadsAll, int? subdomains, int suggested, Topology? topology)
    {
        rank = peers.Rank;
        ulong host = peers.Count == 1 ? 0 : XxHash3.HashToUInt64(MemoryMarshal.AsBytes(Environment.MachineName.AsSpan()));
        members = peers.Share(
            "start a runtime", new Member(workers, hasDevice, offloadsAll, subdomains ?? 0, suggested, host, topology?.Fingerprint ?? 0));
        AllWorkers = members.Sum(member => member.Workers);
        Subdomains = members[0].Subdomains > 0
            ? members[0].Subdomains
            : Math.Min(members.Sum(member => member.Suggested), TaskRuntime.MostSubdomains);
        if (Subdomains < members.Length)
        {
            string message = $"{members.Length} processes need a subdomain each, but there are {Subdomains}.";
            throw new InputException(message) { Key = "subdomains" };
        }

        firsts = new int[members.Length + 1];
        for (int next = 1, before = 0; next <= members.Length; next++)
        {
            before += members[next - 1].Workers;
            firsts[next] =
                Math.Clamp((int)((long)Subdomains * before / AllWorkers), firsts[next - 1] + 1, Subdomains - members.Length + next);
        }
    }

    public int Subdomains { get; }

    public int AllWorkers { get; }

    /// <summary>The subdomains of this process.</summary>
    public (int First, int Count) Own => (firsts[rank], firsts[rank + 1] - firsts[rank]);

    /// <summary>The number of workers of each process.</summary>
    public int[] Workers => [.. members.Select(member => member.Workers)];

    public bool HasDevices => members.Any(member => member.HasDevice);

    public bool OffloadsAll => members.All(member => member.OffloadsAll);

    public RecordedProcess[] Processes =>
        [.. Workers.Select((workers, other) => new RecordedProcess(workers, firsts[other + 1] - firsts[other]))];

    /// <summary>The processor of each of this process's workers. Processes that may use the same processors divide them.</summary>
    public Topology.Processor[] OwnProcessors(Topology topology)
    {
        return topology.Assign(WorkersBeside(members.Length))[WorkersBeside(rank)..WorkersBeside(rank + 1)];

        int WorkersBeside(int processes) => members.Take(processes)
            .Where(member => (member.Host, member.Processors) == (members[rank].Host, members[rank].Processors))
            .Sum(member => member.Workers);
    }

    /// <summary>The part of the tiles that this process holds.</summary>
    /// <param name="skew">The first subdomain's part. The others split the rest evenly.</param>
    public double OwnShare(double? skew) => skew is not { } first ? (double)Own.Count / Subdomains
        : (rank == 0 ? first : 0) + ((1 - first) * (Own.Count - (rank == 0 ? 1 : 0)) / (Subdomains - 1));

    public int FirstSubdomainOf(int process) => firsts[process];

    public int ProcessOf(int subdomain) => Array.BinarySearch(firsts, subdomain) is var found && found >= 0 ? found : ~found - 1;

    private readonly record struct Member(
        int Workers, bool HasDevice, bool OffloadsAll, int Subdomains, int Suggested, ulong Host, ulong Processors);
}
