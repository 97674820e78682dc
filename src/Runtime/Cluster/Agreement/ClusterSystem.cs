using Akka.Actor;
using Akka.Actor.Setup;

namespace TaskSolver.Runtime.Cluster;

/// <summary>The settings of the actor system that joins the cluster.</summary>
internal static class ClusterSystem
{
    /// <summary>How long the split-brain resolver lets an unreachable node be before it decides.</summary>
    public const int StableSeconds = 2;

    /// <param name="role">Tells the others who this is. It must need no escaping.</param>
    public static ActorSystem Start(SocketTransport.Settings transport, string role)
    {
        string refusing = $"\"{typeof(RefusingSerializer).AssemblyQualifiedName}\"";

        // The dispatchers have threads of their own, since the program may have filled the thread pool.
        var config = SenderThreadExecutor.Configure($$"""
            akka {
              log-serializer-override-on-start = off
              scheduler.tick-duration = 50ms
              coordinated-shutdown.run-by-actor-system-terminate = off
              actor {
                default-dispatcher {
                  executor = fork-join-executor
                  fork-join-executor { parallelism-min = 2, parallelism-max = 2 }
                }
                internal-dispatcher {
                  executor = fork-join-executor
                  fork-join-executor { parallelism-min = 2, parallelism-max = 2 }
                }
                serialization-settings.allow-unregistered-types = off
                serialization-bindings { "{{typeof(ILinkMessage).FullName}}, {{typeof(ILinkMessage).Assembly.GetName().Name}}" = link }
                serializers {
                  link = "{{typeof(LinkSerializer).AssemblyQualifiedName}}"
                  akka-containers = "{{typeof(SelectionSerializer).AssemblyQualifiedName}}"
                  json = {{refusing}}
                  bytes = {{refusing}}
                  proto = {{refusing}}
                  primitive = {{refusing}}
                  akka-misc = {{refusing}}
                  daemon-create = {{refusing}}
                  akka-system-msg = {{refusing}}
                  reliable-delivery = {{refusing}}
                }
              }
              remote {
                enabled-transports = [socket-transport]
                use-dispatcher = {{SenderThreadExecutor.Dispatcher}}
                startup-timeout = 2m
                retry-gate-closed-for = 250ms
                flush-wait-on-shutdown = 100ms
                log-remote-lifecycle-events = off
              }
              cluster {
                roles = ["{{role}}"]
                log-info = off
                run-coordinated-shutdown-when-down = off
                retry-unsuccessful-join-after = 2s
                periodic-tasks-initial-delay = 50ms
                gossip-interval = 400ms
                leader-actions-interval = 400ms
                unreachable-nodes-reaper-interval = 400ms
                failure-detector {
                  heartbeat-interval = 400ms
                  acceptable-heartbeat-pause = 5s
                }
                split-brain-resolver {
                  active-strategy = keep-oldest
                  keep-oldest.down-if-alone = off
                  stable-after = {{StableSeconds}}s
                  down-all-when-unstable = off
                }
              }
            }
            socket-transport {
              transport-class = "{{typeof(SocketTransport).AssemblyQualifiedName}}"
              applied-adapters = []
            }
            """);
        var bootstrap = BootstrapSetup.Create().WithConfig(config).WithActorRefProvider(ProviderSelection.Cluster.Instance);

        // The system's timers would hold on to the caller's activity.
        using (ExecutionContext.SuppressFlow())
            return ActorSystem.Create(SocketTransport.SystemName, ActorSystemSetup.Create(bootstrap, transport));
    }
}
