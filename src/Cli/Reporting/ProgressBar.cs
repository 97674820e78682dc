using System.Diagnostics;

namespace TaskSolver.Cli.Reporting;

/// <summary>Shows on the progress line how far work of a known length has come, and how long the rest will take.</summary>
/// <param name="noun">What a piece of the work is called.</param>
internal sealed class ProgressBar(ProgressLine line, string noun)
{
    private const int Width = 24;

    /// <summary>The pace counts from the first report, since the work before it may have been resumed, or compiled its kernels.</summary>
    private (long Timestamp, long Done)? first;

    public static string Text(string noun, long done, long total, TimeSpan? left)
    {
        int filled = (int)(Width * done / total);
        return $"[{new string('#', filled)}{new string('-', Width - filled)}] {100 * done / total}%, "
            + $"{noun} {Wording.Count(done)} of {Wording.Count(total)}"
            + left switch
            {
                null => "",
                { TotalMinutes: < 1 } time => $", {time.Seconds} s left",
                { TotalHours: < 1 } time => $", {time.Minutes} min {time.Seconds} s left",
                { } time => $", {Wording.Count((long)time.TotalHours)} h {time.Minutes} min left",
            };
    }

    public void Advance(long done, long total)
    {
        var (timestamp, before) = first ??= (Stopwatch.GetTimestamp(), done);
        double seconds = Stopwatch.GetElapsedTime(timestamp).TotalSeconds * (total - done) / (done - before);
        line.Update(Text(noun, done, total, seconds < int.MaxValue ? TimeSpan.FromSeconds(Math.Ceiling(seconds)) : null));
    }
}
