using TaskSolver.Runtime.Files;
using TaskSolver.Runtime.Tracing;

namespace TaskSolver.Runtime;

/// <summary>
/// Writes a runtime's trace while it runs, in the background and with bounded memory. Until it is finished, its name ends in
/// <c>.partial</c>, and an earlier trace stays as it is. After a crash, the partial file opens, and lacks the last few seconds.
/// </summary>
public sealed class TraceFile : IDisposable, ITraceSink
{
    private readonly string path;
    private readonly TraceFeed feed;
    private FileDraft? draft;
    private TraceWriter? writer;
    private bool hasEnded;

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

    /// <summary>Stops recording, completes the file and gives it its name. It also works once the runtime is disposed.</summary>
    /// <exception cref="IOException">Writing failed, now or earlier. No run has failed for that reason.</exception>
    public void Finish() => End(() =>
    {
        try
        {
            feed.Finish();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException
            && draft?.Name is { } partial && new FileInfo(partial) is { Exists: true, Length: > 0 })
        {
            draft.Keep();
            throw new IOException($"{error.Message.TrimEnd('.')}. What could be written is in '{partial}'.", error);
        }
    });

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
        draft ??= new FileDraft(path, PartialTraces.FreeNameBeside);
        writer ??= new TraceWriter(draft.Stream, path);
        writer.Append(part);
    }

    void ITraceSink.Finish()
    {
        writer!.Finish();
        writer.Dispose();
        draft!.Publish();
    }

    /// <summary>Stops recording, and leaves no file.</summary>
    internal void Discard() => End(feed.Abandon);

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
            Close();
        }
    }

    private void Close()
    {
        try
        {
            using (draft)
                writer?.Dispose();
        }
        catch (IOException)
        {
            // A finished trace is closed already. Another has failed or is discarded, so its last bytes do not matter.
        }
    }
}
