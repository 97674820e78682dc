using System.Globalization;
using TaskSolver.Runtime;

namespace TaskSolver.Solvers;

/// <summary>Refuses a problem that will not fit, before the system ends the process for it.</summary>
internal static class MemoryBudget
{
    private const string MemoryInfo = "/proc/meminfo";

    /// <param name="bytes">For all processes. Those on this machine share its memory.</param>
    /// <param name="advice">What the user can change, as the end of a sentence.</param>
    public static void Verify(TaskRuntime runtime, double bytes, string advice)
    {
        bytes *= runtime.Partition.ShareOfHost;
        double available = Available();
        if (bytes > available)
            throw new InputException($"the problem needs about {Size(bytes)} of memory, but {Size(available)} is available; {advice}.");
    }

    private static double Available()
    {
        // The collector knows a container's limit but not what other processes hold; Linux knows the reverse.
        double limit = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        string? line = File.Exists(MemoryInfo)
            ? Array.Find(File.ReadAllLines(MemoryInfo), line => line.StartsWith("MemAvailable:", StringComparison.Ordinal))
            : null;
        return line?.Split(' ', StringSplitOptions.RemoveEmptyEntries) is [_, string number, "kB"]
            ? Math.Min(limit, 1024 * double.Parse(number, CultureInfo.InvariantCulture))
            : limit;
    }

    private static string Size(double bytes) => bytes switch
    {
        < 1e9 => string.Create(CultureInfo.InvariantCulture, $"{bytes / 1e6:F0} MB"),
        < 1e12 => string.Create(CultureInfo.InvariantCulture, $"{bytes / 1e9:F1} GB"),
        < 1e18 => string.Create(CultureInfo.InvariantCulture, $"{bytes / 1e12:N1} TB"),
        _ => string.Create(CultureInfo.InvariantCulture, $"{bytes:0.0e0} bytes"),
    };
}
