using System.Text;

namespace TaskSolver.Cli;

/// <summary>The tool's two streams: results go to the first, and everything else to the second.</summary>
internal sealed record Terminal(TextWriter Output, TextWriter Error)
{
    public bool OutputIsTerminal { get; init; }

    public bool ErrorIsTerminal { get; init; }

    public static Terminal OfProcess()
    {
        bool capable = Environment.GetEnvironmentVariable("TERM") != "dumb";

        // JSON is UTF-8 whatever the locale or the code page.
        var output = Console.IsOutputRedirected
            ? new StreamWriter(Console.OpenStandardOutput(), new UTF8Encoding(false), bufferSize: 1 << 14) { AutoFlush = true }
            : Console.Out;
        return new Terminal(output, Console.Error)
        {
            OutputIsTerminal = capable && !Console.IsOutputRedirected,
            ErrorIsTerminal = capable && !Console.IsErrorRedirected,
        };
    }

    /// <summary>The text without control characters, which a terminal would obey, apart from line feeds.</summary>
    public static string Printable(string text) =>
        string.Concat(text.Select(letter => letter != '\n' && char.IsControl(letter) ? ' ' : letter));

    public void Tell(string message) => Error.WriteLine(Printable(message));

    public void Warn(string message) => Tell($"warning: {message}");

    public void Fail(string message) => Tell($"error: {message}");
}
