using System.Globalization;
using System.Text.RegularExpressions;

namespace TaskSolver.Solvers.Output;

/// <summary>The files whose names follow from an output's: the frames of a series, and the processes' pieces with their listings.</summary>
/// <param name="frames">The most frames after the initial one, if the output is a series.</param>
internal sealed partial class SolutionFiles(string output, int processes, int frames = 0)
{
    private readonly string stem = Path.GetFileNameWithoutExtension(output);

    /// <summary>The process that asks. The first answers for all files, and any other only for its own pieces.</summary>
    public int Process { get; init; }

    public string Folder => Path.GetDirectoryName(Path.GetFullPath(output))!;

    /// <summary>The paths of those that exist already.</summary>
    public IEnumerable<string> Existing => Longest is not null && Directory.Exists(Folder)
        ? Among(Directory.EnumerateFileSystemEntries(Folder, "*", new EnumerationOptions { AttributesToSkip = 0 }))
        : [];

    private bool IsSeries => PvdSeries.IsNamedBy(output);

    /// <summary>The path with the longest name. Null if the output is the only file.</summary>
    private string? Longest => PathsOf(IsSeries ? PvdSeries.FrameOf(output, frames) : output, processes - 1).LastOrDefault();

    /// <summary>Finds out before a long run whether all can be written, and whether that would cost the user a file.</summary>
    /// <exception cref="InputException">A name cannot be used.</exception>
    public void Verify()
    {
        if (Longest is not { } longest)
            return;
        foreach (string path in Existing.Append(longest))
        {
            if (VtuFiles.Objection(path) is { } objection)
                throw new InputException(objection) { Key = "output" };
            AtomicFile.VerifyWritable(path, "output");
        }
    }

    /// <summary>The paths of those that have the name of one of these files, wherever that lies.</summary>
    public IEnumerable<string> Among(IEnumerable<string> paths) => paths.Select(path => Path.GetFileName(path)).Where(Includes)
        .Select(name => Path.Join(Path.GetDirectoryName(output), name)).Distinct().Order(StringComparer.Ordinal);

    /// <param name="name">A file's name without the folder.</param>
    public bool Includes(string name)
    {
        if (!name.StartsWith(stem, StringComparison.Ordinal) || Numbers().Match(name[stem.Length..]) is not { Success: true } match)
            return false;
        var (frame, piece) = (Number("frame"), Number("piece"));
        return frame <= frames && (Process == 0 ? piece < processes : piece == Process)
            && PathsOf(IsSeries ? PvdSeries.FrameOf(output, frame) : output, piece).Any(path => Path.GetFileName(path) == name);

        int Number(string group) => int.TryParse(match.Groups[group].Value, CultureInfo.InvariantCulture, out int number) ? number : 0;
    }

    [GeneratedRegex(@"^(_(?<frame>[0-9]+))?(_p(?<piece>[0-9]+))?\.p?vtu$")]
    private static partial Regex Numbers();

    private IEnumerable<string> PathsOf(string solution, int piece)
    {
        string opened = VtuFiles.NameOf(solution, isShared: processes > 1);
        if (opened != output)
            yield return opened;
        if (VtuFiles.IsListing(opened))
            yield return VtuFiles.PieceOf(opened, piece);
    }
}
