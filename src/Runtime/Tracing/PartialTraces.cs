using System.Text;
using System.Text.RegularExpressions;
using TaskSolver.Runtime.Files;

namespace TaskSolver.Runtime.Tracing;

/// <summary>The names under which a trace grows: <c>NAME.partial</c>, then <c>NAME.2.partial</c> and so on.</summary>
internal static class PartialTraces
{
    private const string Ending = ".partial";
    private const int LongestNameBytes = 240, ShortenedLetters = 64;

    /// <summary>A name that is taken may be all that is left of an earlier crash.</summary>
    public static string FreeNameBeside(string target)
    {
        string stem = StemOf(target), partial = stem + Ending;
        for (int number = 2; Path.Exists(partial); number++)
            partial = string.Create(CultureInfo.InvariantCulture, $"{stem}.{number}{Ending}");
        return partial;
    }

    /// <summary>The latest partial file of a trace, if it was written after the trace itself, which need not exist.</summary>
    public static string? NewerThan(string trace)
    {
        try
        {
            string stem = StemOf(new FileInfo(trace).LinkTarget is null ? trace : FileTarget.FollowLinks(trace));
            string name = $@"^{Regex.Escape(Path.GetFileName(stem))}(\.[0-9]+)?{Regex.Escape(Ending)}$";
            var written = File.GetLastWriteTimeUtc(FileTarget.FollowLinks(trace));
            return new DirectoryInfo(Path.GetDirectoryName(Path.GetFullPath(stem)) ?? stem).EnumerateFiles($"*{Ending}")
                .Where(file => Regex.IsMatch(file.Name, name) && file.LastWriteTimeUtc > written)
                .MaxBy(file => file.LastWriteTimeUtc) is { } latest ? Path.Join(Path.GetDirectoryName(stem), latest.Name) : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            // Whoever opens the trace will name the fault in its path.
            return null;
        }
    }

    private static string StemOf(string target)
    {
        string name = Path.GetFileName(target);
        return Encoding.UTF8.GetByteCount(name) <= LongestNameBytes ? target : target[..^(name.Length - ShortenedLetters)];
    }
}
