using Akka.Actor;

namespace TaskSolver.Runtime.Actors;

/// <summary>The subdomain actors of one runtime.</summary>
internal sealed class Subdomains : IDisposable
{
    // An actor system is slow to start, so the runtimes of a process share one. Its threads are background threads.
    private static readonly Lazy<Task<ActorSystem>> SharedSystem = new(() => InBackground(StartSystem));

    private readonly Lazy<Task<IActorRef[]>> starting;
    private IActorRef[]? actors;

    public Subdomains((int First, int Count) own) => (Own, starting) = (own, new(() => InBackground(() => Start(own.Count))));

    /// <summary>The subdomains of this process.</summary>
    public (int First, int Count) Own { get; }

    private IActorRef[] Actors => actors ??= starting.Value.GetAwaiter().GetResult();

    /// <summary>Begins to start the actor system, so that this overlaps whatever comes before the first runtime.</summary>
    public static void WarmUp() => _ = SharedSystem.Value;

    /// <summary>Starts the actors in the background; their first use waits for them. A program without tiles never needs them.</summary>
    public void BeginToStart() => _ = starting.Value;

    /// <summary>Waits until the actors can take messages.</summary>
    public void AwaitStart(CancellationToken cancellation)
    {
        if (actors is null)
            Task.WaitAny([starting.Value], cancellation);
        _ = Actors;
    }

    /// <summary>Runs the receiver's handler on this thread. If another thread is in that handler, it gets the message instead.</summary>
    public void Deliver(SubdomainMessage message) => Actors[message.Receiver - Own.First].Tell(message, ActorRefs.NoSender);

    /// <summary>Has an actor run, on this worker's thread, the task that the worker has taken.</summary>
    public void RunInActor(Worker worker, int subdomain) => Actors[subdomain - Own.First].Tell(worker, ActorRefs.NoSender);

    public void Allocate(IEnumerable<Block> blocks)
    {
        foreach (var owned in blocks.Where(block => block.Tile.IsLocal).GroupBy(block => block.Tile.Subdomain))
            Allocate(owned.Key, [.. owned]);
    }

    /// <summary>Makes room for a copy of another process's block, unless there is one.</summary>
    public unsafe void AllocateCopy(Block block)
    {
        if (!block.Tile.IsLocal && block.Address == null)
            Allocate(Own.First, [block]);
    }

    public unsafe void Free(IEnumerable<Block> blocks)
    {
        foreach (var block in blocks.Where(block => block.Tile.IsLocal).DistinctBy(block => block.Tile.Subdomain))
            Actors[block.Tile.Subdomain - Own.First].Tell(new SubdomainActor.Free(block), ActorRefs.NoSender);
        foreach (var copy in blocks.Where(block => !block.Tile.IsLocal && block.Address != null))
            Actors[0].Tell(new SubdomainActor.Free(copy), ActorRefs.NoSender);
    }

    /// <summary>Stops the actors, which frees their memory.</summary>
    public void Dispose()
    {
        if (actors is not null)
            Stop(actors);
        else if (starting.IsValueCreated)
            _ = starting.Value.ContinueWith(started => Stop(started.Result), TaskScheduler.Default);

        static void Stop(IActorRef[] actors)
        {
            foreach (var actor in actors)
                actor.Tell(PoisonPill.Instance, ActorRefs.NoSender);
        }
    }

    private void Allocate(int subdomain, Block[] blocks)
    {
        var request = new SubdomainActor.Allocate(blocks, new TaskCompletionSource());
        Actors[subdomain - Own.First].Tell(request, ActorRefs.NoSender);
        request.Done.Task.GetAwaiter().GetResult();
    }

    private static IActorRef[] Start(int count)
    {
        var started = new TaskCompletionSource<IActorRef[]>();
        var supervisor = PropsOf(() => new Supervisor(count, started));
        SharedSystem.Value.GetAwaiter().GetResult().ActorOf(supervisor);
        return started.Task.GetAwaiter().GetResult();
    }

    private static Props PropsOf<TActor>(Func<TActor> create)
        where TActor : ActorBase => Props.CreateBy(new Producer<TActor>(create)).WithDispatcher(SenderThreadExecutor.Dispatcher);

    /// <summary>Runs work on a thread of its own, since all threads of the pool may be callers that wait for it.</summary>
    private static Task<T> InBackground<T>(Func<T> work)
    {
        // The system's timers last as long as the process, and would hold on to the first caller's activity.
        using (ExecutionContext.SuppressFlow())
            return Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    /// <summary>Nothing here may need the thread pool, which the program can have filled with callers of the runtime.</summary>
    private static ActorSystem StartSystem()
    {
        // The guardian, which starts each runtime's actors, runs on the internal dispatcher.
        var system = ActorSystem.Create("tasksolver", SenderThreadExecutor.Configure("""
            akka {
              scheduler.tick-duration = 1s
              actor.internal-dispatcher {
                executor = fork-join-executor
                fork-join-executor { parallelism-min = 1, parallelism-max = 1 }
              }
            }
            """));

        // When a dispatcher loses its last actor, Akka starts a timer and waits for the pool to run it. So one actor always stays.
        system.ActorOf(PropsOf(() => new SubdomainActor()));
        return system;
    }

    /// <summary>
    /// The parent of one runtime's actors. Children start on their parent's thread, while a top-level actor starts on
    /// the guardian's, which could then still be in the mailbox when a worker's first message arrives.
    /// </summary>
    private sealed class Supervisor(int count, TaskCompletionSource<IActorRef[]> started) : UntypedActor
    {
        private int alive = count;

        protected override void PreStart()
        {
            var props = PropsOf(() => new SubdomainActor());
            started.SetResult([.. Enumerable.Range(0, alive).Select(index => Context.Watch(Context.ActorOf(props, $"subdomain-{index}")))]);
        }

        protected override void OnReceive(object message)
        {
            if (message is Terminated && --alive == 0)
                Context.Stop(Self);
        }
    }

    /// <summary>Makes actors from a delegate; the usual expression trees cost start-up time.</summary>
    private sealed class Producer<TActor>(Func<TActor> create) : IIndirectActorProducer
        where TActor : ActorBase
    {
        public Type ActorType => typeof(TActor);

        public ActorBase Produce() => create();

        public void Release(ActorBase actor)
        {
            // Actors free what they hold when they stop.
        }
    }
}
