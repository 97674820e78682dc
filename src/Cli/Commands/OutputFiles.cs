namespace TaskSolver.Cli.Commands;

/// <summary>What the commands share when they write files. <see cref="CommandFiles"/> has checked the paths.</summary>
internal static class OutputFiles
{
    /// <summary>Returns why a file was not written. A full disk is to fail the run, but not to lose its figures.</summary>
    public static string? TryWrite(string key, string path, ProgressLine progress, Action<string> write)
    {
        try
        {
            progress.Update($"Writing the {key}");
            write(path);
            return null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or InputException or OutOfMemoryException)
        {
            string reason = error is OutOfMemoryException ? $"it {ManagedHeap.RanOut}" : error.Message;
            return $"the {key} was not written to '{path}': {reason}";
        }
    }

    /// <summary>How the name that a command chooses for a trace's output begins: beside the trace, or here if that is piped in.</summary>
    public static string StemOf(string trace)
    {
        string path = FileTarget.IsDescriptor(trace) ? Path.GetFileName(trace) : trace;
        return Path.ChangeExtension(path.EndsWith(".gz", StringComparison.OrdinalIgnoreCase) ? path[..^".gz".Length] : path, null);
    }

    /// <summary>All nodes must call it.</summary>
    public static void WarnIfScattered(string? output, Peers peers, Action<string> warn)
    {
        if (output is null
            || SharedFolder.ProcessThatLacks(peers, Path.GetDirectoryName(Path.GetFullPath(output)) ?? "") is not { } outsider)
            return;
        if (peers.Rank == 0)
            warn($"{outsider} has another folder for '{output}'. Copy the pieces beside the .pvtu before you open it.");
    }
}
