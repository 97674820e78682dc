using System.Diagnostics;
using System.Runtime.InteropServices;

namespace TaskSolver.Cli;

/// <summary>Turns Ctrl-C, SIGTERM and SIGHUP into cancellation, so that a run can still write its checkpoint and its trace.</summary>
/// <remarks>.NET leaves a signal ignored if the process was started so, as SIGHUP is by nohup.</remarks>
internal sealed class Interruption : IDisposable
{
    // Wrappers such as timeout pass one signal on twice. Only a later one is a user who will not wait for the trace.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    private readonly CancellationTokenSource source = new();
    private readonly PosixSignalRegistration[] registrations;
    private long firstSignal;

    public Interruption() => registrations =
        Array.ConvertAll([PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP],
            signal => PosixSignalRegistration.Create(signal, Handle));

    public CancellationToken Token => source.Token;

    /// <summary>Whether one of the signals has ended a process. Before it is ready for them, it exits with 128 plus their number.</summary>
    public static bool HasCaused(int status) => status is 128 + 1 or ExitStatus.Interrupted or 128 + 15;

    // The source is left alone, since a handler may still be running and would throw on a disposed one.
    public void Dispose()
    {
        foreach (var registration in registrations)
            registration.Dispose();
    }

    private void Handle(PosixSignalContext context)
    {
        long earlier = Interlocked.CompareExchange(ref firstSignal, Stopwatch.GetTimestamp(), 0);

        // One hang-up can arrive twice, from the shell and then from the system, and no user is left to be impatient.
        context.Cancel = context.Signal == PosixSignal.SIGHUP || earlier == 0 || Stopwatch.GetElapsedTime(earlier) < Patience;
        source.Cancel();
    }
}
