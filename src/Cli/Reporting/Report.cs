namespace TaskSolver.Cli;

/// <summary>The outcome of a command, for scripts and for people.</summary>
internal sealed class Report
{
    /// <summary>The members of the JSON object: numbers, text, flags, lists and dictionaries.</summary>
    public OrderedDictionary<string, object?> Fields { get; } = [];

    /// <summary>The rows of the summary.</summary>
    public List<(string Label, string Text)> Lines { get; } = [];

    /// <summary>Text that follows the summary as it is.</summary>
    public List<string> Tables { get; } = [];

    /// <summary>Those that wait for the end. The JSON also has those that were printed on the way.</summary>
    public List<string> Warnings { get; } = [];

    /// <summary>Why the run counts as failed although it has a result.</summary>
    public List<string> Failures { get; } = [];

    // A formula from a case file can span lines.
    public void Line(string label, string text) => Lines.Add((label, Terminal.Printable(text.ReplaceLineEndings(" "))));

    /// <summary>Names a file that was written, by the option that asked for it.</summary>
    public void NameFile(string key, string path)
    {
        Fields[key] = path;
        Line(key == "csv" ? "CSV" : char.ToUpperInvariant(key[0]) + key[1..], path);
    }

    /// <summary>Prints it with its warnings and failures, and gives the exit status.</summary>
    /// <param name="written">The paths that the command wrote.</param>
    public int Conclude(bool json, Terminal terminal, params IEnumerable<string> written)
    {
        // The summary would become part of the data.
        if (written.Any(FileTarget.IsStandardOutput))
            terminal = terminal with { Output = terminal.Error, OutputIsTerminal = false };
        Fields["warnings"] = terminal.Warnings.Union(Warnings).ToList();
        if (json)
            JsonReport.Write(this, terminal.Output);
        else
            Summary.Write(this, terminal);
        Warnings.ForEach(terminal.Warn);
        Failures.ForEach(terminal.Fail);
        return Failures.Count == 0 ? ExitStatus.Done : ExitStatus.Failed;
    }
}
