using System.Text.RegularExpressions;
using TaskSolver.Runtime.Files;

namespace TaskSolver.Runtime.Checkpoints;

/// <summary>The numbered checkpoints in a folder. Each gets its name only when it is whole. Nothing else there is touched.</summary>
internal sealed partial class CheckpointFolder(string path)
{
    private const string Prefix = "checkpoint-", DraftPrefix = ".checkpoint-draft-", LockName = ".checkpoint-lock";

    /// <summary>Newest first.</summary>
    public int[] Numbers => !Directory.Exists(path) ? [] : [.. Directory.EnumerateDirectories(path, $"{Prefix}*")
        .Select(folder =>
            int.TryParse(Path.GetFileName(folder)[Prefix.Length..], NumberStyles.None, CultureInfo.InvariantCulture, out int number)
            && folder == PathOf(number) ? number : 0)
        .Where(number => number is > 0 and < int.MaxValue / 2).OrderDescending()];

    public string? Newest => Numbers is [int number, ..] ? PathOf(number) : null;

    public string PathOf(int number) => Path.Join(path, string.Create(CultureInfo.InvariantCulture, $"{Prefix}{number:D6}"));

    /// <param name="salt">
    /// The checkpoint's random name, so that a process that was cut off and still writes cannot reach a later draft.
    /// </param>
    public string DraftOf(string salt) => Path.Join(path, DraftPrefix + salt);

    /// <summary>Whether a file would stand in the way of the folder or of a checkpoint, or lies in a checkpoint.</summary>
    public bool Needs(string file)
    {
        string[] steps = Path.GetRelativePath(FileTarget.RealPath(path), FileTarget.RealPath(file)).Split(Path.DirectorySeparatorChar);
        return steps.All(step => step is "." or "..") || steps[0] == LockName || CheckpointName().IsMatch(steps[0])
            || steps[0].StartsWith(DraftPrefix, StringComparison.Ordinal);
    }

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
            return File.OpenHandle(Path.Join(path, LockName), FileMode.OpenOrCreate, FileAccess.Write, FileShare.None,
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
    /// <remarks>One that holds anything else, such as a user's notes, stays too.</remarks>
    public void KeepOnly(params int[] kept)
    {
        foreach (string checkpoint in Numbers.Except(kept).Select(PathOf))
        {
            Tidy(() =>
            {
                if (Directory.EnumerateFileSystemEntries(checkpoint).All(entry => OwnFileName().IsMatch(Path.GetFileName(entry))))
                    Directory.Move(checkpoint, DraftOf(Path.GetRandomFileName()));
            });
        }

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

    /// <summary>Writes a folder's entries to the disk. It calls the system, since .NET cannot open a folder as a file.</summary>
    private static void Flush(string folder)
    {
        if (OperatingSystem.IsWindows() || Open(folder, 0) is not (>= 0 and int descriptor))
            return;
        _ = Synchronise(descriptor);
        _ = Close(descriptor);
    }

    [GeneratedRegex($"^{Prefix}[0-9]{{6,}}$")]
    private static partial Regex CheckpointName();

    [GeneratedRegex(@"^(manifest\.json|part-[0-9]+\.bin|\.tasksolver-.*\.tmp)$")]
    private static partial Regex OwnFileName();

    [LibraryImport("libc", EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "fsync")]
    private static partial int Synchronise(int descriptor);

    [LibraryImport("libc", EntryPoint = "close")]
    private static partial int Close(int descriptor);
}
