namespace TaskSolver.Solvers;

/// <summary>The outcome of a command, for scripts and for people.</summary>
public sealed class Report
{
    /// <summary>The members of the JSON object: numbers, flags, lists and dictionaries. Any other value is written as text.</summary>
    public OrderedDictionary<string, object?> Fields { get; } = [];

    /// <summary>The rows of the summary.</summary>
    public IList<(string Label, string Text)> Lines { get; } = [];

    /// <summary>Text that follows the summary as it is.</summary>
    internal List<string> Tables { get; } = [];

    /// <summary>Warnings to print after the summary. The JSON also lists those that were printed during the run.</summary>
    internal List<string> Warnings { get; } = [];

    /// <summary>Why the run counts as failed although it has a result.</summary>
    internal List<string> Failures { get; } = [];

    /// <summary>Adds a row to the summary. Text that spans lines, such as a formula from a case file, becomes one line.</summary>
    public void Line(string label, string text) => Lines.Add((label, $"{text}".ReplaceLineEndings(" ")));

    /// <summary>Adds a number or a text both to the JSON and, with the key as its label, to the summary.</summary>
    /// <param name="key">In lower case, with underscores between words.</param>
    public void Add(string key, object value)
    {
        ArgumentException.ThrowIfNullOrEmpty(key);
        Fields[key] = value;
        Line(key == "csv" ? "CSV" : Wording.Capitalised(key).Replace('_', ' '), OptionTypes.TextOf(value));
    }
}
