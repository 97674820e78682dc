using System.Text;
using System.Text.RegularExpressions;

namespace TaskSolver.Runtime.Files;

/// <summary>A file's new contents under a name of their own, until they are whole. Disposal removes a draft that is not kept.</summary>
internal sealed partial class FileDraft : IDisposable
{
    private const int BufferBytes = 64 << 10, LongestNameBytes = 110;

    private readonly string? target;
    private readonly Stream file;
    private bool isKept;

    /// <summary>Begins to replace the file, or what it links to. A device or a pipe is written in place.</summary>
    /// <param name="nameBeside">Gives an unused name for the draft of a file. The default is hidden.</param>
    public FileDraft(string path, Func<string, string>? nameBeside = null)
    {
        if (!FileTarget.IsSpecial(path))
        {
            target = FileTarget.FollowLinks(path);
            Name = (nameBeside ?? HiddenNameBeside)(target);
        }

        file = Name is null ? OpenInPlace(path) : Open(Name, FileMode.CreateNew);
        Stream = new BufferedStream(new OutputStream(file), BufferBytes);
        try
        {
            if (!OperatingSystem.IsWindows() && File.Exists(target))
                File.SetUnixFileMode(Name!, File.GetUnixFileMode(target));
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public Stream Stream { get; }

    /// <summary>Where the draft lies, or null if the target is written in place.</summary>
    public string? Name { get; }

    /// <summary>
    /// A name for a draft. It holds the target's name, if that is short enough, so that <see cref="RemoveAbandoned"/> can find it.
    /// </summary>
    public static string HiddenNameBeside(string target)
    {
        string name = Path.GetFileName(target);
        return Path.Join(Path.GetDirectoryName(target),
            $".tasksolver-{Random.Shared.NextInt64():x16}-{(Encoding.UTF8.GetByteCount(name) <= LongestNameBytes ? name : "")}.tmp");
    }

    /// <summary>Removes the hidden drafts that killed processes have left of some files. No process may be writing those.</summary>
    /// <param name="isTarget">Takes a file's name without the folder.</param>
    public static void RemoveAbandoned(string folder, Func<string, bool> isTarget)
    {
        try
        {
            foreach (string draft in Directory.GetFiles(folder, ".tasksolver-*.tmp"))
            {
                if (HiddenName().Match(Path.GetFileName(draft)) is { Success: true } match && isTarget(match.Groups[1].Value))
                    File.Delete(draft);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // What is left over costs only space.
        }
    }

    /// <summary>Closes the stream, and waits until the disk has all of it.</summary>
    public void Complete()
    {
        Stream.Dispose();
        using (file)
        {
            if (Name is not null && file is FileStream { CanWrite: true } open)
                open.Flush(flushToDisk: true);
        }
    }

    /// <summary>Completes the draft, and gives it the target's name.</summary>
    public void Publish()
    {
        Complete();
        if (Name is not null)
            File.Move(Name, target!, overwrite: true);
        Keep();
    }

    public void Keep() => isKept = true;

    public void Dispose()
    {
        try
        {
            using (file)
                Stream.Dispose();
        }
        catch (IOException)
        {
            // Only an abandoned draft still has bytes to write. The error that ended it matters more than this one.
        }

        if (!isKept && File.Exists(Name))
            File.Delete(Name);
    }

    private static FileStream Open(string path, FileMode mode) => new(path, mode, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);

    // Linux opens the file behind a descriptor anew, at its start, which would overwrite what the shell has put there.
    private static Stream OpenInPlace(string path) =>
        !FileTarget.IsRegular(path) ? Open(path, FileMode.Open)
        : FileTarget.IsStandardOutput(path) ? Console.OpenStandardOutput()
        : path is "/dev/stderr" or "/dev/fd/2" ? Console.OpenStandardError()
        : Open(path, FileMode.Append);

    [GeneratedRegex(@"^\.tasksolver-[0-9a-f]{16}-(.+)\.tmp$")]
    private static partial Regex HiddenName();
}
