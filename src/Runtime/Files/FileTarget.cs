namespace TaskSolver.Runtime.Files;

/// <summary>Finds out what a path leads to.</summary>
internal static partial class FileTarget
{
    private const int MostLinks = 40;
    private const int WorkingFolder = -100;
    private const uint WantType = 1, WantInode = 0x100;
    private const int TypeMask = 0xF000, RegularFile = 0x8000, Folder = 0x4000;

    /// <summary>Whether the path leads to a device, a pipe or an open descriptor, which a rename would destroy or miss.</summary>
    public static bool IsSpecial(string path)
    {
        string full = Path.GetFullPath(path);
        if (OperatingSystem.IsWindows())
            return full.StartsWith(@"\\.\", StringComparison.Ordinal);
        if (IsDescriptor(full))
            return true;

        if (StatusOf(full) is { } status)
            return (status.Mode & TypeMask) is not (RegularFile or Folder);
        string target = FollowLinks(full);
        return Path.GetDirectoryName(target) == "/dev" && File.Exists(target);
    }

    /// <summary>Whether the path stands for something that the process has open, and so lies in no folder of the user's.</summary>
    public static bool IsDescriptor(string path) =>
        path is "/dev/stdin" or "/dev/stdout" or "/dev/stderr" || Path.GetDirectoryName(path) is "/dev/fd" or "/proc/self/fd";

    public static bool IsStandardOutput(string path) => path is "/dev/stdout" or "/dev/fd/1" or "/proc/self/fd/1";

    /// <summary>Whether the path leads to a file that exists and keeps its contents, unlike a pipe or a device.</summary>
    public static bool IsRegular(string path) =>
        File.Exists(path) && (StatusOf(path) is { } status ? (status.Mode & TypeMask) == RegularFile : !IsSpecial(path));

    /// <summary>A text that two paths share if they lead to one file, which need not exist. Hard links are found on Linux.</summary>
    public static string Identity(string path)
    {
        if (StatusOf(path) is { } status)
            return status.Identity;
        string real = RealPath(path);
        return StatusOf(Path.GetDirectoryName(real) ?? real) is { } folder ? Path.Join(folder.Identity, Path.GetFileName(real))
            : OperatingSystem.IsLinux() ? real
            : real.ToUpperInvariant();
    }

    /// <summary>The full path with no symbolic link in any of its parts, unless those form a loop. It need not exist.</summary>
    public static string RealPath(string path)
    {
        int links = 0;
        return Resolve(Path.GetFullPath(path));

        string Resolve(string full)
        {
            full = Path.TrimEndingDirectorySeparator(full);
            if (Path.GetDirectoryName(full) is not { } parent)
                return full;
            full = Path.Join(Resolve(parent), Path.GetFileName(full));
            return LinkTargetOf(full) is { } target && links++ < MostLinks ? Resolve(target) : full;
        }
    }

    /// <summary>The full path at the end of any symbolic links. It need not exist.</summary>
    public static string FollowLinks(string path)
    {
        string target = Path.GetFullPath(path);
        for (int links = 0; LinkTargetOf(target) is { } next; links++)
            target = links < MostLinks ? next : throw new IOException("its symbolic links form a loop");
        return target;
    }

    private static string? LinkTargetOf(string full)
    {
        if (new FileInfo(full).LinkTarget is not { } text)
            return null;

        // A link's ".." starts from the real folder before it, which may itself be reached through a link.
        string target = Path.Combine(Path.GetDirectoryName(full)!, text);
        return Path.GetFullPath(!OperatingSystem.IsWindows() && Path.GetDirectoryName(target) is { } folder
            ? Path.Join(GetRealPath(folder, 0) ?? folder, Path.GetFileName(target))
            : target);
    }

    // .NET tells neither a file's type nor its inode, and only Linux has a call for them with one layout on all processors.
    private static Status? StatusOf(string path) =>
        OperatingSystem.IsLinux() && GetStatus(WorkingFolder, Path.GetFullPath(path), 0, WantType | WantInode, out var status) == 0
            ? status
            : null;

    [LibraryImport("libc", EntryPoint = "statx", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int GetStatus(int folder, string path, int flags, uint wanted, out Status status);

    [LibraryImport("libc", EntryPoint = "realpath", StringMarshalling = StringMarshalling.Utf8)]
    private static partial string? GetRealPath(string path, nint buffer);

    [StructLayout(LayoutKind.Explicit, Size = 256)]
    private readonly struct Status
    {
        [FieldOffset(28)]
        public readonly ushort Mode;

        [FieldOffset(32)]
        private readonly ulong inode;

        [FieldOffset(136)]
        private readonly ulong device;

        public string Identity => $"{device}:{inode}";
    }
}
