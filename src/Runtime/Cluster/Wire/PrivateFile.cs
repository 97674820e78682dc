namespace TaskSolver.Runtime.Cluster;

/// <summary>Files that no other user may read, not even while they are written.</summary>
internal static class PrivateFile
{
    private const UnixFileMode Owner = UnixFileMode.UserRead | UnixFileMode.UserWrite;
    private const UnixFileMode Others = UnixFileMode.GroupRead | UnixFileMode.GroupWrite | UnixFileMode.OtherRead | UnixFileMode.OtherWrite;

    /// <exception cref="IOException">The file exists, or could not be written.</exception>
    public static void Create(string path, byte[] contents)
    {
        string folder = Path.GetDirectoryName(Path.GetFullPath(path))!;
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, Share = FileShare.ReadWrite };
        if (OperatingSystem.IsWindows())
        {
            Directory.CreateDirectory(folder);
        }
        else
        {
            Directory.CreateDirectory(folder, Owner | UnixFileMode.UserExecute);
            options.UnixCreateMode = Owner;
        }

        var file = new FileStream(path, options);
        try
        {
            using (file)
                file.Write(contents);
        }
        catch (IOException)
        {
            File.Delete(path);
            throw;
        }
    }

    /// <exception cref="IOException">Other users have access to the file.</exception>
    public static void Verify(string path)
    {
        if (!OperatingSystem.IsWindows() && (File.GetUnixFileMode(path) & Others) != 0)
            throw new IOException($"other users have access to '{path}'. Run 'chmod 600' on it.");
    }
}
