namespace TaskSolver.Runtime;

/// <summary>What the writer and the reader of traces agree on. docs/trace-format.md describes it.</summary>
internal static class TraceFormat
{
    public const string Name = "tasksolver-trace";
    public const int Version = 1;

    /// <summary>The most workers, and the most subdomains, that a trace can have.</summary>
    public const int MostTracks = 1 << 20;

    public const int DeepestLevel = 65535;

    /// <summary>In nanoseconds: 31 years.</summary>
    public const long LatestTime = 1_000_000_000_000_000_000;

    // Viewers take thread 0 for the system's idle thread.
    public const int CallerTrack = 1;
    public const int FirstWorkerTrack = 2;
    public const int KernelTrack = 2_000_000;
    public const int FirstActorTrack = 3_000_000;

    /// <summary>The track of a lane's tasks. A device's copies have the next one.</summary>
    public static int TrackOf(this RecordedTrace trace, int lane) =>
        trace.IsDevice(lane) ? KernelTrack + (2 * (lane - trace.Workers)) : FirstWorkerTrack + lane;
}
