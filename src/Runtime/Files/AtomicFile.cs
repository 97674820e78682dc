namespace TaskSolver.Runtime.Files;

/// <summary>Writes files so that a reader finds the old contents or the new, never a part.</summary>
internal static class AtomicFile
{
    /// <summary>Replaces the file, or what it links to. A device or a pipe is written in place.</summary>
    /// <param name="write">Writes the contents. It may close the stream.</param>
    public static void Write(string path, Action<Stream> write)
    {
        using var draft = new FileDraft(path);
        write(draft.Stream);
        draft.Publish();
    }

    /// <summary>Finds out before a long run whether <see cref="Write"/> would be refused. It leaves nothing behind.</summary>
    /// <param name="key">The option that named the file.</param>
    /// <exception cref="InputException">The file cannot be written.</exception>
    public static void VerifyWritable(string path, string key)
    {
        if (string.IsNullOrWhiteSpace(path))
            throw new InputException($"{key} needs a file name.") { Key = key };
        try
        {
            if (Directory.Exists(path) || Path.EndsInDirectorySeparator(path))
                throw Refusal("it names a folder, not a file");

            // Opening a pipe would wait for its reader, and closing it again would end that reader's input.
            if (FileTarget.IsSpecial(path))
                return;
            string target = FileTarget.FollowLinks(path), folder = Path.GetDirectoryName(target)!;
            if (!Directory.Exists(folder))
                throw Refusal($"the folder '{folder}' does not exist");
            File.OpenHandle(FileDraft.HiddenNameBeside(target), FileMode.CreateNew, FileAccess.Write, options: FileOptions.DeleteOnClose)
                .Dispose();
            ProbeExisting(target);
        }
        catch (UnauthorizedAccessException error)
        {
            throw Refusal("there is no permission to write there", error);
        }
        catch (PathTooLongException error)
        {
            throw Refusal("the name is too long", error);
        }
        catch (Exception error) when (error is IOException or ArgumentException)
        {
            throw Refusal(error.Message.TrimEnd('.'), error);
        }

        InputException Refusal(string reason, Exception? cause = null) =>
            new($"cannot write the {key} file '{path}': {reason}.", cause) { Key = key };
    }

    /// <summary>Throws if the file is write-protected or its name is not valid.</summary>
    private static void ProbeExisting(string target)
    {
        try
        {
            File.OpenHandle(target, FileMode.Open, FileAccess.Write, FileShare.ReadWrite).Dispose();
        }
        catch (FileNotFoundException)
        {
            // A new file needs only its folder.
        }
    }
}
