namespace TaskSolver.Runtime.Common;

/// <summary>The limit of .NET's heap, as messages name it.</summary>
internal static class ManagedHeap
{
    /// <summary>If no limit is set, this is the machine's memory.</summary>
    public static double LimitBytes => GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    public static string UnderLimit =>
        $"under the heap's limit of {Figures.Memory(LimitBytes)} (DOTNET_GCHeapHardLimit, or 75% of a container's memory)";

    /// <summary>What to say of an <see cref="OutOfMemoryException"/>, after its subject.</summary>
    public static string RanOut => GC.GetConfigurationVariables().GetValueOrDefault("GCHeapHardLimit") is > 0L or > 0UL
        ? $"ran out of memory {UnderLimit}."
        : "asked for more memory than the system would give.";
}
