using System.Runtime.ExceptionServices;
using Akka.Actor;
using TaskSolver.Runtime.Cluster;
using Failure = TaskSolver.Runtime.Cluster.Failure;

namespace TaskSolver.Runtime;

/// <summary>One of several processes that run the same program. Use it from one thread at a time.</summary>
public sealed class ClusterNode : IDisposable
{
    private const int MostNamed = 8;

    private static readonly TimeSpan LeaveTimeout = TimeSpan.FromSeconds(2);

    /// <summary>
    /// How long an interrupted first process waits to tell the others. It is longer than the pause between their tries to connect.
    /// </summary>
    private static readonly TimeSpan WaitForGreetings = TimeSpan.FromSeconds(1);

    private readonly ClusterOptions options;
    private readonly Greeting greeting;
    private readonly ClusterMembership membership;
    private readonly JoinConnections joining;
    private readonly long deadline;
    private ActorSystem? system;
    private volatile IActorRef? actor;
    private Attempt? current;
    private int epoch;
    private bool disposed;

    /// <summary>Makes a node that has yet to <see cref="Start"/>.</summary>
    internal ClusterNode(ClusterOptions options, Greeting? greeting = null)
    {
        options.Verify();
        this.options = options;
        this.greeting = greeting ?? Greeting.Of(options);
        joining = new JoinConnections(OnGiveUp);
        Connections = new ConnectionManager(options, this.greeting, joining);
        membership = new ClusterMembership(options.Rank, options.Processes);
        deadline = Environment.TickCount64 + (long)options.JoinTime.TotalMilliseconds;
    }

    /// <inheritdoc cref="ClusterOptions.Rank"/>
    public int Rank => options.Rank;

    /// <summary>The number of processes that have joined, lost ones included.</summary>
    public int Processes => options.Processes;

    /// <summary>The ranks that the latest run has had to do without.</summary>
    public IReadOnlyList<int> LostRanks { get; private set; } = [];

    internal ConnectionManager Connections { get; }

    internal ActorSystem System => system!;

    /// <summary>Joins the other processes, and waits until all have.</summary>
    /// <exception cref="InputException">An option is at fault, or the port is taken.</exception>
    /// <exception cref="ClusterException">This process was refused, or another did not join in time.</exception>
    public static ClusterNode Join(ClusterOptions options, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(options);
        var node = new ClusterNode(options);
        node.Start(cancellation);
        return node;
    }

    /// <summary>
    /// Gives <paramref name="work"/> a runtime that spans the processes, and returns when it has returned on all of them. Each must
    /// make the same calls on its runtime in the same order. If the work throws on one process, every process throws.
    /// </summary>
    /// <param name="options">Its workers are those of this process, and its subdomains those of all.</param>
    /// <param name="recovers">
    /// Whether the others start the work again when a process other than the first is lost. A solve with checkpoints then goes on from
    /// the last one.
    /// </param>
    /// <exception cref="ClusterException">A process was lost, or failed for a reason that has no exception of this library.</exception>
    public T Run<T>(RuntimeOptions options, Func<TaskRuntime, T> work, bool recovers = false)
    {
        ArgumentNullException.ThrowIfNull(options);
        ArgumentNullException.ThrowIfNull(work);
        return Attempt(recovers, link =>
        {
            using var runtime = new TaskRuntime(options with { Link = link });
            try
            {
                var result = work(runtime);

                // Work that has swallowed the failure of a run, or has left out a step, would leave the others waiting.
                runtime.Peers.Broadcast("end its work", true);
                return result;
            }
            catch (Exception error)
            {
                // Before the runtime is disposed, which can take a while.
                Fail(error);
                throw;
            }
        });
    }

    /// <inheritdoc cref="Run{T}"/>
    public void Run(RuntimeOptions options, Action<TaskRuntime> work, bool recovers = false)
    {
        ArgumentNullException.ThrowIfNull(work);
        Run(options, runtime =>
        {
            work(runtime);
            return true;
        }, recovers);
    }

    /// <summary>Leaves the cluster. Processes that still need this one count it as lost.</summary>
    public void Dispose() => Leave(null);

    /// <summary>Joins, and disposes of the node if that fails.</summary>
    internal void Start(CancellationToken cancellation)
    {
        try
        {
            Connections.Start(deadline, cancellation);
            options.OnListening?.Invoke($"{Connections.Own}");
            cancellation.ThrowIfCancellationRequested();
            var ready = new TaskCompletionSource();
            system = ClusterSystem.Start(new SocketTransport.Settings(Connections, Rank == 0, ready.Task), greeting.Name);
            actor = system.ActorOf(Props.Create<NodeActor>(membership, ready), NodeActor.Name);
            if (!membership.Joined.Task.Wait((int)Math.Max(0, deadline - Environment.TickCount64), cancellation))
                throw MissingNodesError();
            if (membership.Joined.Task.Result is { } failure)
                throw failure.ToException();
            if (Rank > 0)
                joining.End();
        }
        catch (Exception error)
        {
            var failure = Failure.Of(error, Rank, greeting.Name);
            joining.GiveUp(failure);
            if (Rank == 0 && failure.Kind == FailureKind.Cancelled)
                joining.AwaitGreetings(Processes - 1, WaitForGreetings);
            Leave(failure);
            throw;
        }
    }

    /// <summary>Runs work on a bare link, as <see cref="Run{T}"/> does on a runtime.</summary>
    internal T Attempt<T>(bool recovers, Func<Attempt, T> work)
    {
        ObjectDisposedException.ThrowIf(disposed, this);
        if (current is not null)
            throw new InvalidOperationException("A node does one run at a time.");
        HashSet<string> notes = [];
        for (bool isRecovery = false; ; isRecovery = true)
        {
            var attempt = current = membership.Find(++epoch)!;
            (attempt.IsRecovery, attempt.Notes) = (isRecovery, notes);
            if (Rank == 0)
                Tell(new NodeActor.Begin(epoch, recovers));
            var (result, thrown) = attempt.AwaitBegin() ? Work(attempt, work) : default;
            var failure = attempt.AwaitEnd();
            membership.Forget(attempt);
            current = null;
            if (failure is null)
                return result!;

            // The first process can begin before another has seen that all have joined.
            if (failure.Kind == FailureKind.Cancelled)
                joining.GiveUp(failure);
            if (failure.Kind != FailureKind.Recovered)
            {
                // This process's own exception has the stack trace, unless it is a mere consequence.
                if (thrown is not null && Failure.Of(thrown, Rank, greeting.Name).Kind == failure.Kind)
                    ExceptionDispatchInfo.Throw(thrown);
                throw failure.ToException();
            }

            if (Rank == 0)
                options.OnWarning($"{failure.Message} The others go on from the last checkpoint.");
        }
    }

    /// <summary>Ends the present run everywhere, while the work that has failed still tidies up.</summary>
    internal void Fail(Exception error) => Report(Failure.Of(error, Rank, greeting.Name));

    /// <summary>Says that a process is gone, which spares the wait for the failure detector. Any thread may call it.</summary>
    /// <param name="reason">Ends the sentence "node N is lost: it …".</param>
    internal void Lose(int rank, string reason)
    {
        if (actor is not null)
            Tell(new NodeActor.Lose(rank, reason));
        else
            membership.FailAll(new Failure(FailureKind.Cluster, rank, $"node {rank} is lost: it {reason}."));
    }

    /// <summary>Says that a signal has ended a process before it could tell the others. Any thread may call it.</summary>
    internal void Interrupt(int rank) => OnGiveUp(rank, Failure.Of(new OperationCanceledException(), rank, $"node {rank}"));

    private void OnGiveUp(int rank, Failure failure)
    {
        // A failure that node 0 reports here matters only before this process has joined. Afterwards it arrives through Akka.
        if (Rank > 0)
            membership.Joined.TrySetResult(failure);
        else if (actor is not null)
            Tell(new NodeActor.Received(rank, new Notice(NoticeKind.Leave, Failure: failure)));
        else
            membership.FailAll(failure);
    }

    private (T? Result, Exception? Thrown) Work<T>(Attempt attempt, Func<Attempt, T> work)
    {
        try
        {
            LostRanks = [.. Enumerable.Range(0, Processes).Except(attempt.Nodes)];
            var result = work(attempt);
            Report(null);
            return (result, null);
        }
        catch (Exception error)
        {
            Fail(error);
            return (default, error);
        }
    }

    private ClusterException MissingNodesError()
    {
        int[] absent =
            [.. Enumerable.Range(0, Processes).Where(rank => rank != Rank && membership.Names[rank] is null).DefaultIfEmpty(Rank)];
        string names = string.Join(", ", absent.Take(MostNamed).Select(rank => $"node {rank}"))
            + (absent.Length > MostNamed ? $" and {absent.Length - MostNamed} more" : "");
        string seconds = options.JoinTime.TotalSeconds.ToString(CultureInfo.InvariantCulture);
        return new ClusterException(absent[0], $"{names} did not join within the join time of {seconds} s.");
    }

    private void Report(Failure? failure) => Tell(new NodeActor.TellFirst(new Notice(NoticeKind.Report, epoch, failure)));

    private void Tell(object message) => actor!.Tell(message, ActorRefs.NoSender);

    private void Leave(Failure? failure)
    {
        if (disposed)
            return;
        disposed = true;
        var told = new TaskCompletionSource<Task[]>();
        actor?.Tell(new NodeActor.Leave(failure, told), ActorRefs.NoSender);
        if (actor is not null && told.Task.Wait(LeaveTimeout))
            Task.WaitAll(told.Task.Result, LeaveTimeout);
        Connections.Dispose();
        _ = system?.Terminate();
    }
}
