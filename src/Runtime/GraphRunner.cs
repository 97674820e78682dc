using TaskSolver.Runtime.Cluster;
using TaskSolver.Runtime.Devices;

namespace TaskSolver.Runtime;

/// <summary>Decides how each run of a compiled graph goes: under the scheduler, which steers one run at a time, or as a flow.</summary>
/// <param name="part">Null with one process.</param>
/// <param name="onDevice">Null without a device.</param>
internal sealed class GraphRunner(TaskRuntime runtime, CompiledGraph graph, GraphPart? part, DeviceGraph? onDevice)
{
    /// <summary>An async kernel would hold a worker of the scheduler's run. Across processes it must.</summary>
    private bool NeedsFlow => graph.Awaits && part is null;

    public void Run(CancellationToken cancellation)
    {
        runtime.RefuseReentry();
        runtime.Gate.Enter(graph.Claim, cancellation);
        try
        {
            if (NeedsFlow && onDevice is not null)
                runtime.RunOnHost(graph, cancellation);
            else if (NeedsFlow || !runtime.TryRunScheduled(graph, part, onDevice, cancellation))
                StartFlow(onEnd: null, cancellation).Wait();
        }
        finally
        {
            runtime.Gate.Leave(graph.Claim);
        }
    }

    public Task RunAsync(CancellationToken cancellation)
    {
        runtime.RefuseReentry();

        // The scheduler's run needs a thread that watches it.
        return runtime.SharesWorkers || (NeedsFlow && onDevice is null)
            ? RunAsFlow(cancellation)
            : Task.Factory.StartNew(() => Run(cancellation), cancellation, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    private async Task RunAsFlow(CancellationToken cancellation)
    {
        await runtime.Gate.EnterAsync(graph.Claim, cancellation).ConfigureAwait(false);
        FlowRun run;
        try
        {
            run = StartFlow(() => runtime.Gate.Leave(graph.Claim), cancellation);
        }
        catch
        {
            runtime.Gate.Leave(graph.Claim);
            throw;
        }

        await run.Completion.ConfigureAwait(false);
    }

    private FlowRun StartFlow(Action? onEnd, CancellationToken cancellation)
    {
        runtime.RefuseAbandonedData(graph.Claim);
        return runtime.Flows.Start(graph, onEnd, cancellation);
    }
}
