using Akka.Actor;

namespace TaskSolver.Runtime.Actors;

/// <summary>Owns the memory of a run of tiles, and runs the tasks that a message releases on them.</summary>
/// <remarks>
/// The immediate tasks that follow from a message run inside the actor's message handler. So with everything immediate,
/// the mailbox makes the subdomain one sequential traversal.
/// </remarks>
internal sealed unsafe class SubdomainActor : UntypedActor
{
    /// <summary>Zeroed bytes behind each block: vector loads may run into them, and a checked run finds stray writes there.</summary>
    public const int GapBytes = Slab.Alignment;

    /// <summary>
    /// Large fields start at different places within a page. Kernels walk through several in step, and those whose addresses agree in
    /// the low bits can drive each other out of the first cache.
    /// </summary>
    private const int StaggerBytes = 13 * Slab.Alignment;

    private readonly Dictionary<Block, (Slab Slab, Block[] Blocks)> allocations = [];

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case SubdomainMessage arrival:
                Run(Worker.Current!, arrival.Node);
                break;
            case Worker worker:
                Run(worker, worker.ActorTask);
                break;
            case Allocate request:
                Serve(request);
                break;
            case Free request when allocations.Remove(request.First, out var allocation):
                Release(allocation.Slab, allocation.Blocks);
                break;
        }
    }

    protected override void PostStop()
    {
        foreach (var (slab, blocks) in allocations.Values)
            Release(slab, blocks);
    }

    private static void Run(Worker worker, int node)
    {
        try
        {
            worker.RunChain(node);
        }
        catch (Exception error)
        {
            // Left to supervision, the error would restart the actor, which frees memory that tasks still use.
            worker.Pool.Fail(error);
        }
    }

    private static long Footprint(Block block) => Slab.RoundUp(block.Bytes, Slab.Alignment) + GapBytes;

    private static void Release(Slab slab, Block[] blocks)
    {
        foreach (var block in blocks)
            block.Address = null;
        slab.Dispose();
    }

    private void Serve(Allocate request)
    {
        try
        {
            long bytes = request.Blocks.Sum(Footprint);
            long stagger = bytes < Slab.LeastMappedBytes ? 0 : (long)allocations.Count * StaggerBytes % Slab.PageBytes;
            var slab = new Slab(stagger + bytes);
            byte* next = slab.Start + stagger;
            foreach (var block in request.Blocks)
            {
                block.Address = next;
                next += Footprint(block);
            }

            allocations.Add(request.Blocks[0], (slab, request.Blocks));
            request.Done.SetResult();
        }
        catch (OutOfMemoryException error)
        {
            request.Done.SetException(error);
        }
    }

    /// <summary>Asks for memory for this subdomain's blocks of one field.</summary>
    public sealed record Allocate(Block[] Blocks, TaskCompletionSource Done);

    /// <summary>Frees the allocation that starts with this block.</summary>
    public sealed record Free(Block First);
}
