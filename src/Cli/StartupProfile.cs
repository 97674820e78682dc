using System.IO.Hashing;
using System.Runtime;
using System.Text;

namespace TaskSolver.Cli;

/// <summary>Has .NET load and compile, on an idle core, the methods that the last run of a command and problem needed.</summary>
/// <remarks>
/// That covers what cannot be compiled ahead of time, such as the kernels. A profile only names methods. The first run of a build uses one
/// that was recorded when the tool was published.
/// </remarks>
internal sealed class StartupProfile(string folder, string[] arguments)
{
    private readonly string path = Path.Join(folder, NameOf(arguments));

    // .NET writes the file that it has read, in place and at every exit, so runs at the same time could mix their records.
    // It is therefore given a copy, in a folder that exists only while that is to be read or written.
    private readonly string copy = Path.Join(folder, Path.GetRandomFileName(), "profile");

    /// <summary>.NET ignores the methods of any other build.</summary>
    private static string Build => $"{Environment.Version} {typeof(Tool).Module.ModuleVersionId}";

    private string CopyFolder => Path.GetDirectoryName(copy)!;

    private string StampPath => $"{path}.stamp";

    private string SavedStamp => File.Exists(path) && File.Exists(StampPath) ? File.ReadAllText(StampPath) : "";

    /// <summary>Null if there is no cache folder that can be written to.</summary>
    public static StartupProfile? Start(string[] arguments) =>
        CacheFolder() is { } folder && new StartupProfile(folder, arguments) is var profile && profile.WithCopyFolder(profile.Replay)
            ? profile
            : null;

    /// <summary>Keeps the profile of this run. That takes time, so it is skipped if the same command line made the last one.</summary>
    public void Save() => WithCopyFolder(() =>
    {
        string stamp = $"{Build} {Checksum(arguments)}";
        if (SavedStamp == stamp)
            return;
        ProfileOptimization.StartProfile(null);

        // .NET records nothing on a single core.
        if (!File.Exists(copy))
            return;
        File.Move(copy, path, overwrite: true);
        File.WriteAllText(StampPath, stamp);
    });

    private static string? CacheFolder()
    {
        string? caches = Environment.GetEnvironmentVariable(OperatingSystem.IsWindows() ? "LOCALAPPDATA" : "XDG_CACHE_HOME");
        if (!Path.IsPathRooted(caches) && Environment.GetEnvironmentVariable("HOME") is { } home && Directory.Exists(home))
            caches = Path.Join(home, ".cache");
        return Path.IsPathRooted(caches) ? Path.Join(caches, Tool.Name) : null;
    }

    private static string NameOf(string[] arguments) => arguments switch
    {
        _ when Array.Exists(arguments, CommandLine.AsksForHelp) => "help",
        [var verb, var topic, ..] when IsWord(verb) && IsWord(topic) => $"{verb}-{topic}",
        [var verb, ..] when IsWord(verb) => verb,
        _ => "other",
    };

    private static bool IsWord(string text) => text != "" && Array.TrueForAll(text.ToCharArray(), char.IsAsciiLetterLower);

    // The arguments themselves may hold a secret, such as a collector's key.
    private static uint Checksum(string[] arguments) => Crc32.HashToUInt32(Encoding.UTF8.GetBytes(string.Join(' ', arguments)));

    private void Replay()
    {
        string source = SavedStamp.StartsWith(Build, StringComparison.Ordinal)
            ? path
            : Path.Join(AppContext.BaseDirectory, "startup", Tool.Name, NameOf(arguments));
        if (File.Exists(source))
            File.WriteAllBytes(copy, File.ReadAllBytes(source));
        ProfileOptimization.SetProfileRoot(CopyFolder);
        ProfileOptimization.StartProfile(Path.GetFileName(copy));
    }

    private bool WithCopyFolder(Action work)
    {
        try
        {
            Directory.CreateDirectory(CopyFolder);
            try
            {
                work();
                return true;
            }
            finally
            {
                File.Delete(copy);
                Directory.Delete(CopyFolder);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException)
        {
            // A run without the cache is only slower. The last of these is what .NET throws at a limit on the size of files.
            return false;
        }
    }
}
