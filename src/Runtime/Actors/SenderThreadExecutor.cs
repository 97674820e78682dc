using Akka.Configuration;
using Akka.Dispatch;

namespace TaskSolver.Runtime.Actors;

/// <summary>An Akka.NET executor that runs a mailbox on the thread that found it idle.</summary>
/// <remarks>On the thread pool, a mailbox would compete for a core with the busy workers that are about to need its messages.</remarks>
internal sealed class SenderThreadExecutor(Config config, IDispatcherPrerequisites prerequisites)
    : ExecutorServiceConfigurator(config, prerequisites)
{
    public override ExecutorService Produce(string id) => new Inline(id);

    private sealed class Inline(string id) : ExecutorService(id)
    {
        public override void Execute(IRunnable run) => run.Run();

        public override void Shutdown()
        {
            // There is no thread to end.
        }
    }
}
