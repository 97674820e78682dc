using Akka.Configuration;
using Akka.Dispatch;

namespace TaskSolver.Runtime.Actors;

/// <summary>An Akka.NET executor that runs a mailbox on the thread that found it idle.</summary>
/// <remarks>On the thread pool, a mailbox would compete for a core with the busy workers that are about to need its messages.</remarks>
internal sealed class SenderThreadExecutor(Config config, IDispatcherPrerequisites prerequisites)
    : ExecutorServiceConfigurator(config, prerequisites)
{
    /// <summary>The name of the dispatcher that uses this executor.</summary>
    public const string Dispatcher = "sender-thread";

    /// <summary>Adds that dispatcher to an actor system's settings, and turns off Akka's log and its hook at the process's exit.</summary>
    public static Config Configure(string settings) => ConfigurationFactory.ParseString($$"""
        akka {
          loggers = []
          loglevel = OFF
          stdout-loglevel = OFF
          log-dead-letters = off
          coordinated-shutdown.run-by-clr-shutdown-hook = off
        }
        {{Dispatcher}} {
          type = Dispatcher
          executor = "{{typeof(SenderThreadExecutor).AssemblyQualifiedName}}"
          throughput = {{int.MaxValue}}
        }
        """).WithFallback(ConfigurationFactory.ParseString(settings));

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
