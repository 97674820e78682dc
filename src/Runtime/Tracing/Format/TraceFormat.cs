namespace TaskSolver.Runtime.Tracing;

/// <summary>What the writer and the reader of traces agree on. docs/reference/trace-format.md describes it.</summary>
internal static class TraceFormat
{
    public const string Name = "tasksolver-trace";
    public const int Version = 1;

    /// <summary>The most workers, and the most subdomains, that a trace can have.</summary>
    public const int MostTracks = 1 << 20;

    /// <summary>The key of the first image. The others add their number, from 2.</summary>
    public const string ImageKey = "picture";

    /// <summary>The name of an image for which the file gives none, as release 1.0 never did.</summary>
    public const string DefaultImageName = "solution";

    public const int DeepestLevel = 65535;

    /// <summary>In nanoseconds: 31 years.</summary>
    public const long LatestTime = 1_000_000_000_000_000_000;

    // Viewers take thread 0 for the system's idle thread.
    public const int CallerTrack = 1;
    public const int FirstWorkerTrack = 2;
    public const int KernelTrack = 2_000_000;
    public const int FirstActorTrack = 3_000_000;

    public static bool IsImageKey(string key) =>
        key.StartsWith(ImageKey, StringComparison.Ordinal) && key[ImageKey.Length..].All(char.IsAsciiDigit);

    /// <summary>The track of a lane's tasks. A device's copies have the next one.</summary>
    public static int TrackOf(this RecordedTrace trace, int lane) =>
        trace.IsDevice(lane) ? KernelTrack + (2 * (lane - trace.Workers)) : FirstWorkerTrack + lane;
}
