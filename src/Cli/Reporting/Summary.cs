using System.Runtime.CompilerServices;
using Spectre.Console;

namespace TaskSolver.Cli.Reporting;

/// <summary>Prints a report for people: wrapped and styled on a terminal, and one line for each row elsewhere.</summary>
internal static class Summary
{
    public static void Write(Report report, Terminal terminal)
    {
        if (terminal.OutputIsTerminal)
            WriteStyled(report, terminal.Output);
        else
            WritePlain(report, terminal.Output);
        foreach (string table in report.Tables)
            terminal.Output.WriteLine(Environment.NewLine + table);
    }

    private static void WritePlain(Report report, TextWriter output)
    {
        int width = report.Lines.Max(line => line.Label.Length);
        foreach (var (label, text) in report.Lines)
            output.WriteLine(Terminal.Printable($"{label.PadRight(width)}  {text}"));
    }

    // Kept out of line so that Spectre is loaded only for a terminal. Text, unlike a string, is not read as markup.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void WriteStyled(Report report, TextWriter output)
    {
        var grid = new Grid().AddColumn(new GridColumn().NoWrap()).AddColumn();
        foreach (var (label, text) in report.Lines)
            grid.AddRow(new Text(label, new Style(decoration: Decoration.Bold)), new Text(Terminal.Printable(text)));
        AnsiConsole.Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(output) }).Write(grid);
    }
}
