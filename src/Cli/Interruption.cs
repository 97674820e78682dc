using System.Diagnostics;
using System.Runtime.InteropServices;

namespace TaskSolver.Cli;

/// <summary>Turns Ctrl-C and SIGTERM into cancellation, so that a run can still write its trace.</summary>
internal sealed class Interruption : IDisposable
{
    // Wrappers such as timeout pass one signal on twice. Only a later one is a user who will not wait for the trace.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    private readonly CancellationTokenSource source = new();
    private readonly PosixSignalRegistration[] registrations;
    private long firstSignal;

    public Interruption() => registrations =
        [PosixSignalRegistration.Create(PosixSignal.SIGINT, Handle), PosixSignalRegistration.Create(PosixSignal.SIGTERM, Handle)];

    public CancellationToken Token => source.Token;

    // The source is left alone, since a handler may still be running and would throw on a disposed one.
    public void Dispose()
    {
        foreach (var registration in registrations)
            registration.Dispose();
    }

    private void Handle(PosixSignalContext context)
    {
        long earlier = Interlocked.CompareExchange(ref firstSignal, Stopwatch.GetTimestamp(), 0);
        context.Cancel = earlier == 0 || Stopwatch.GetElapsedTime(earlier) < Patience;
        source.Cancel();
    }
}
