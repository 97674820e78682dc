using System.Runtime.InteropServices;

namespace TaskSolver.Runtime;

/// <summary>Finds out what a path leads to.</summary>
internal static partial class FileTarget
{
    private const int MostLinks = 40;
    private const int WorkingFolder = -100;
    private const uint WantType = 1;
    private const int TypeMask = 0xF000, RegularFile = 0x8000, Folder = 0x4000;

    /// <summary>Whether the path leads to a device, a pipe or an open descriptor, which a rename would destroy or miss.</summary>
    public static bool IsSpecial(string path)
    {
        string full = Path.GetFullPath(path);
        if (OperatingSystem.IsWindows())
            return full.StartsWith(@"\\.\", StringComparison.Ordinal);
        if (full is "/dev/stdout" or "/dev/stderr" || Path.GetDirectoryName(full) is "/dev/fd" or "/proc/self/fd")
            return true;

        // .NET does not tell a file's type, and only Linux has a call for it with one layout on all processors.
        if (OperatingSystem.IsLinux() && GetStatus(WorkingFolder, full, 0, WantType, out var status) == 0)
            return (status.Mode & TypeMask) is not (RegularFile or Folder);
        string target = FollowLinks(full);
        return Path.GetDirectoryName(target) == "/dev" && File.Exists(target);
    }

    /// <summary>The full path at the end of any symbolic links. It need not exist.</summary>
    public static string FollowLinks(string path)
    {
        string target = Path.GetFullPath(path);
        for (int links = 0; new FileInfo(target).LinkTarget is { } next; links++)
        {
            if (links == MostLinks)
                throw new IOException("its symbolic links form a loop");

            // A link's ".." starts from the folder that really holds it, which may itself be reached through a link.
            string folder = Path.GetDirectoryName(target)!;
            target = Path.GetFullPath(next, OperatingSystem.IsWindows() ? folder : GetRealPath(folder, 0) ?? folder);
        }

        return target;
    }

    [LibraryImport("libc", EntryPoint = "statx", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int GetStatus(int folder, string path, int flags, uint wanted, out Status status);

    [LibraryImport("libc", EntryPoint = "realpath", StringMarshalling = StringMarshalling.Utf8)]
    private static partial string? GetRealPath(string path, nint buffer);

    [StructLayout(LayoutKind.Explicit, Size = 256)]
    private readonly struct Status
    {
        [FieldOffset(28)]
        public readonly ushort Mode;
    }
}
