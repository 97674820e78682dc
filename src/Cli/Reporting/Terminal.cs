using System.Text;

namespace TaskSolver.Cli.Reporting;

/// <summary>The tool's two streams: results go to the first, and everything else to the second.</summary>
internal sealed record Terminal(TextWriter Output, TextWriter Error)
{
    private readonly List<string> warnings = [];

    public bool OutputIsTerminal { get; init; }

    public bool ErrorIsTerminal { get; init; }

    /// <summary>The warnings that have been printed.</summary>
    public IReadOnlyList<string> Warnings
    {
        get
        {
            lock (warnings)
                return [.. warnings];
        }
    }

    public static Terminal OfProcess()
    {
        bool capable = Environment.GetEnvironmentVariable("TERM") != "dumb";

        // JSON is UTF-8 whatever the locale or the code page.
        var output = Console.IsOutputRedirected
            ? new StreamWriter(Console.OpenStandardOutput(), new UTF8Encoding(false), bufferSize: 1 << 14) { AutoFlush = true }
            : Console.Out;
        Console.SetError(new TolerantWriter(Console.Error));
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

    public void Warn(string message) => Warn(message, Error.WriteLine);

    /// <summary>Prints a warning once, however often a command sets up and solves. Any thread may call it.</summary>
    public void Warn(string message, Action<string> print)
    {
        message = Advice.ForCommandLine(message);
        lock (warnings)
        {
            if (warnings.Contains(message))
                return;
            warnings.Add(message);
        }

        print(Printable($"warning: {message}"));
    }

    public void Fail(string message) => Tell($"error: {Advice.ForCommandLine(message)}");
}
