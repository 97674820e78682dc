using System.Text;

namespace TaskSolver.Runtime.Files;

/// <summary>Keeps TaskSolver from overwriting a file of the user under a name that TaskSolver chose, and the user did not.</summary>
internal static class ChosenName
{
    private const int HeadBytes = 64 << 10;

    /// <summary>Why the name cannot be used, as a sentence. Null if it is free, or if TaskSolver wrote the file.</summary>
    /// <param name="marks">Texts that all stand near the start of the files that TaskSolver writes under such names.</param>
    public static string? Objection(string path, IReadOnlyList<string> marks) =>
        !Path.Exists(path) || (FileTarget.IsRegular(path) && Head(path) is var head && marks.All(head.Contains))
            ? null
            : $"'{path}' exists, and TaskSolver did not write it. Move it, or choose another name for the output.";

    private static string Head(string path)
    {
        try
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
            byte[] head = new byte[HeadBytes];
            return Encoding.UTF8.GetString(head, 0, file.ReadAtLeast(head, HeadBytes, throwOnEndOfStream: false));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return "";
        }
    }
}
