namespace TaskSolver.Runtime;

/// <summary>
/// Writes a runtime's trace while it runs, in the background and with bounded memory.
/// After a crash, the file opens, and lacks the runs of the last few seconds.
/// </summary>
public sealed class TraceFile : IDisposable, ITraceSink
{
    private readonly string path;
    private readonly TraceFeed feed;
    private FileStream? file, earlier;
    private TraceWriter? writer;
    private bool isNew, hasEnded;

    /// <summary>Records every run from now on. This needs no <see cref="RuntimeOptions.Trace"/>.</summary>
    /// <param name="runtime">The runtime to record.</param>
    /// <param name="path">The file, which is compressed if its name ends in <c>.gz</c>.</param>
    /// <exception cref="InputException">The file cannot be written.</exception>
    public TraceFile(TaskRuntime runtime, string path)
    {
        ArgumentNullException.ThrowIfNull(runtime);
        AtomicFile.VerifyWritable(path, "trace");
        this.path = Path.GetFullPath(path);
        feed = new TraceFeed(runtime, this);
    }

    /// <summary>Stops recording and completes the file. It also works once the runtime is disposed.</summary>
    /// <exception cref="IOException">Writing failed, now or earlier. No run has failed for that reason.</exception>
    public void Finish() => End(feed.Finish);

    /// <summary>Does what <see cref="Finish"/> does, but does not report a failure to write.</summary>
    public void Dispose()
    {
        try
        {
            Finish();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Throwing here would hide the exception that may be ending the caller's block.
        }
    }

    void ITraceSink.Append(RecordedTrace part)
    {
        if (writer is not null)
        {
            writer.Append(part);
            return;
        }

        HoldEarlier();
        AtomicFile.Write(path, temporary =>
        {
            // This handle outlasts the rename, so the name never leads to a file without a header.
            file = new FileStream(((FileStream)temporary).Name, FileMode.Open, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete, 0);
            writer = new TraceWriter(file, path);
            writer.Append(part);
        });
    }

    void ITraceSink.Finish() => writer!.Finish();

    /// <summary>Stops recording, and puts back what was there before.</summary>
    internal void Discard() => End(() =>
    {
        feed.Abandon();
        CloseFile();
        if (earlier is not null)
            AtomicFile.Write(path, earlier.CopyTo);
        else if (isNew)
            File.Delete(FileTarget.FollowLinks(path));
    });

    private void End(Action ending)
    {
        if (hasEnded)
            return;
        hasEnded = true;
        try
        {
            ending();
        }
        finally
        {
            using (earlier)
                CloseFile();
        }
    }

    private void CloseFile()
    {
        using (file)
            writer?.Dispose();
    }

    /// <summary>An open file keeps its contents when it loses its name, and leaves nothing behind after a crash.</summary>
    private void HoldEarlier()
    {
        if (FileTarget.IsSpecial(path))
            return;
        string target = FileTarget.FollowLinks(path);
        isNew = !File.Exists(target);
        if (isNew)
            return;

        // Windows does not let an open file be replaced.
        bool copies = OperatingSystem.IsWindows();
        string held = copies ? Path.GetTempFileName() : target;
        if (copies)
            File.Copy(target, held, overwrite: true);
        earlier = new FileStream(held, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, 0, copies ? FileOptions.DeleteOnClose : 0);
    }
}
