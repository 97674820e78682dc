namespace TaskSolver.Cli.Reporting;

/// <summary>The last step of a command.</summary>
internal static class Conclusion
{
    /// <summary>Prints a report with its warnings and failures, and gives the exit status.</summary>
    /// <param name="written">The paths that the command wrote.</param>
    public static int Conclude(this Report report, bool json, Terminal terminal, params IEnumerable<string> written)
    {
        // The summary would become part of the data.
        if (written.Any(FileTarget.IsStandardOutput))
            terminal = terminal with { Output = terminal.Error, OutputIsTerminal = false };
        report.Fields["warnings"] = terminal.Warnings.Union(report.Warnings).ToList();
        if (json)
            JsonReport.Write(report, terminal.Output);
        else
            Summary.Write(report, terminal);
        report.Warnings.ForEach(terminal.Warn);
        report.Failures.ForEach(terminal.Fail);
        return report.Failures.Count == 0 ? ExitStatus.Done : ExitStatus.Failed;
    }
}
