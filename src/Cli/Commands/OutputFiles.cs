namespace TaskSolver.Cli.Commands;

/// <summary>What the commands share when they write files. <see cref="CommandFiles"/> has checked the paths.</summary>
internal static class OutputFiles
{
    /// <summary>Writes and reports the file that an option names, if it was given.</summary>
    /// <returns>Why it was not written, or nothing. A full disk is to fail the run, but not to lose its figures.</returns>
    public static string[] TryWrite(
        string key, RunRequest request, Report report, ProgressLine progress, Action<string> write, TaskRuntime? runtime = null)
    {
        if (!request.Files.TryGetValue(key, out string? path))
            return [];
        try
        {
            progress.Update($"Writing the {key}");
            write(path);
            report.Add(key, key == "output" && runtime is not null ? VtuFiles.NameOf(path, runtime) : path);
            return [];
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or InputException or OutOfMemoryException)
        {
            string reason = error is OutOfMemoryException ? $"it {ManagedHeap.RanOut}" : error.Message;
            return [$"the {key} was not written to '{path}': {reason}"];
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
