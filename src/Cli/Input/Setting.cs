namespace TaskSolver.Cli;

/// <summary>One option. This declaration serves the command line, the help and case files.</summary>
/// <param name="Name">The option without its dashes, which is also its key in a case file.</param>
/// <param name="Placeholder">What the help shows for the value; null for a flag.</param>
/// <param name="Default">What holds without the option, in words for the help.</param>
internal abstract record Setting(string Name, string? Placeholder, string Description, string Default)
{
    /// <summary>Whether every value given is read in turn, as are the items of a list or a table in a case file.</summary>
    public bool Repeats { get; init; }

    /// <summary>For an option that repeats: whether a list in a case file is a single value after all.</summary>
    public Func<Value, bool>? IsOneItem { get; init; }

    /// <summary>The words that a shell offers for the value, beside those in the placeholder.</summary>
    public IReadOnlyList<string> Offers { get; init; } = [];
}

/// <summary>An option that is read into a <typeparamref name="TTarget"/>.</summary>
/// <param name="Read">Called with the case file's value first and then with the command line's, which so overrides it.</param>
internal sealed record Setting<TTarget>(string Name, string? Placeholder, string Description, string Default, Action<TTarget, Value> Read)
    : Setting(Name, Placeholder, Description, Default);

/// <summary>Options that the help lists under one title.</summary>
internal sealed record SettingGroup(string Title, IReadOnlyList<Setting> Settings);
