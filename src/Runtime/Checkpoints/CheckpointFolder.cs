using System.Globalization;
using System.Runtime.InteropServices;

namespace TaskSolver.Runtime;

/// <summary>The numbered checkpoints in a folder. Each gets its name only when it is whole. Nothing else there is touched.</summary>
internal sealed partial class CheckpointFolder(string path)
{
    private const string Prefix = "checkpoint-", DraftPrefix = ".checkpoint-draft-";

    /// <summary>Newest first.</summary>
    public int[] Numbers => !Directory.Exists(path) ? [] : [.. Directory.EnumerateDirectories(path, $"{Prefix}*")
        .Select(folder =>
            int.TryParse(Path.GetFileName(folder)[Prefix.Length..], NumberStyles.None, CultureInfo.InvariantCulture, out int number)
            && folder == PathOf(number) ? number : 0)
        .Where(number => number is > 0 and < int.MaxValue / 2).OrderDescending()];

    public string? Newest => Numbers is [int number, ..] ? PathOf(number) : null;

    public string PathOf(int number) => Path.Join(path, string.Create(CultureInfo.InvariantCulture, $"{Prefix}{number:D6}"));

    /// <param name="salt">Its own, so that a process that was cut off, and still writes, cannot reach a later draft.</param>
    public string DraftOf(string salt) => Path.Join(path, DraftPrefix + salt);

    /// <summary>Makes the folder, and finds out before a long run whether it can be written.</summary>
    /// <exception cref="InputException">It cannot.</exception>
    public void Prepare()
    {
        string full = Path.TrimEndingDirectorySeparator(path);
        if (Path.GetFileName(full).StartsWith(Prefix, StringComparison.Ordinal) && File.Exists(Path.Join(path, Manifest.FileName)))
            throw new InputException($"'{path}' is one checkpoint. Give the folder that holds it.") { Key = "checkpoint" };
        try
        {
            Directory.CreateDirectory(path);
            File.OpenHandle(DraftOf(Path.GetRandomFileName()), FileMode.CreateNew, FileAccess.Write, options: FileOptions.DeleteOnClose)
                .Dispose();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string reason = File.Exists(path) ? "it names a file, not a folder."
                : error is UnauthorizedAccessException ? "there is no permission to write there."
                : error.Message;
            throw new InputException($"cannot write checkpoints to '{path}': {reason}", error) { Key = "checkpoint" };
        }
    }

    /// <summary>Keeps other runs out until the result is disposed or the process dies, if the file system has locks.</summary>
    /// <exception cref="InputException">Another run has the folder.</exception>
    public IDisposable Claim()
    {
        Prepare();
        try
        {
            return File.OpenHandle(Path.Join(path, ".lock"), FileMode.OpenOrCreate, FileAccess.Write, FileShare.None,
                FileOptions.DeleteOnClose);
        }
        catch (IOException error)
        {
            throw new InputException($"another run is using '{path}'. Wait for it, or use another folder.", error) { Key = "checkpoint" };
        }
    }

    /// <summary>Gives a draft its name, in a way that outlasts a loss of power.</summary>
    public void Publish(string draft, int number)
    {
        Flush(draft);
        Directory.Move(draft, PathOf(number));
        Flush(path);
    }

    /// <summary>Removes all checkpoints but these. They are renamed first, so that none is ever seen half removed.</summary>
    public void KeepOnly(params int[] kept)
    {
        foreach (int number in Numbers.Except(kept))
            Tidy(() => Directory.Move(PathOf(number), DraftOf(Path.GetRandomFileName())));
        RemoveDrafts();
    }

    public void RemoveDrafts() =>
        Tidy(() => Array.ForEach(Directory.GetDirectories(path, $"{DraftPrefix}*"), draft => Directory.Delete(draft, recursive: true)));

    private static void Tidy(Action remove)
    {
        try
        {
            remove();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // What is left over costs only space, and the next checkpoint tries again.
        }
    }

    /// <summary>.NET opens no folder as a file.</summary>
    private static void Flush(string folder)
    {
        if (OperatingSystem.IsWindows() || Open(folder, 0) is not (>= 0 and int descriptor))
            return;
        _ = Synchronise(descriptor);
        _ = Close(descriptor);
    }

    [LibraryImport("libc", EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "fsync")]
    private static partial int Synchronise(int descriptor);

    [LibraryImport("libc", EntryPoint = "close")]
    private static partial int Close(int descriptor);
}
