using System.Runtime.CompilerServices;
using Spectre.Console;

namespace TaskSolver.Cli.Reporting;

/// <summary>A live line on standard error that says what a run is doing, and is gone when it ends.</summary>
/// <param name="Update">Replaces the line's text.</param>
/// <param name="Warn">Prints a warning that stays, unless it has been printed before.</param>
internal sealed record ProgressLine(Action<string> Update, Action<string> Warn)
{
    /// <summary>Runs <paramref name="work"/> on this thread. The line is drawn only on a terminal.</summary>
    public static void Show(Terminal terminal, bool wanted, Action<ProgressLine> work)
    {
        if (wanted && terminal.ErrorIsTerminal)
            ShowLive(terminal, work);
        else
            work(new ProgressLine(_ => { }, terminal.Warn));
    }

    public void WarnOf(IEnumerable<string> warnings)
    {
        foreach (string warning in warnings)
            Warn(warning);
    }

    // Kept out of line so that Spectre is loaded only for a terminal.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void ShowLive(Terminal terminal, Action<ProgressLine> work)
    {
        // Spectre would also ask whether standard input and output are terminals, which does not matter to this line.
        var console = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(terminal.Error),
            Ansi = OperatingSystem.IsWindows() ? AnsiSupport.Detect : AnsiSupport.Yes,
            Interactive = InteractionSupport.Yes,
        });
        console.Status().Start("Starting", status => work(new ProgressLine(
            text => status.Status = Markup.Escape(text),
            message => terminal.Warn(message, line => console.WriteLine(line)))));
    }
}
