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

    public List<string> Warnings { get; } = [];

    /// <summary>Why the run counts as failed although it has a result.</summary>
    public List<string> Failures { get; } = [];

    // A formula from a case file can span lines.
    public void Line(string label, string text) => Lines.Add((label, Terminal.Printable(text.ReplaceLineEndings(" "))));
}
