namespace TaskSolver.Cli.Input;

/// <summary>One option, as the command line, the help and case files know it.</summary>
/// <param name="Name">The option without its dashes, which is also its key in a case file.</param>
/// <param name="Placeholder">What the help shows for the value; null for a flag.</param>
/// <param name="Usual">What holds without the option, in words; null if it follows from the declaration.</param>
internal abstract record Setting(string Name, string? Placeholder, string Description, string? Usual)
{
    /// <summary>The default for the help. That of a declared option is found only when needed, since this makes an object.</summary>
    public string Default => Usual ?? Declared!.Default;

    /// <summary>The property that it sets, if it is declared there.</summary>
    public DeclaredOption? Declared { get; init; }

    /// <summary>Whether every value given is read in turn, as are the items of a list or a table in a case file.</summary>
    public bool Repeats { get; init; }

    /// <summary>For an option that repeats: whether a list in a case file is a single value after all.</summary>
    public Func<OptionValue, bool>? IsOneItem { get; init; }

    /// <summary>The words that a shell offers for the value, beside those in the placeholder.</summary>
    public IReadOnlyList<string> Offers { get; init; } = [];

    /// <summary>The options that a type declares with attributes.</summary>
    public static Setting[] DeclaredBy(Type root) => [.. DeclaredOption.Of(root).Select(option =>
        new Setting<object>(option.Name, option.Placeholder, option.Description, null, (target, value) =>
        {
            if (root.IsInstanceOfType(target))
                option.Read(target, value);

            // The run checks and writes all output files, also those that a problem declares.
            if (target is RunRequest run && option.Declaration.Writes is { } ending)
                run.Files[option.Name] = value.FilePath(ending);
        })
        { Declared = option, Repeats = option.Repeats })];

    /// <summary>Reads a value, if this option belongs to such a target.</summary>
    public abstract void ReadInto(object target, OptionValue value);
}

/// <summary>An option that is read into a <typeparamref name="TTarget"/>.</summary>
/// <param name="Read">Called with the case file's value first and then with the command line's, which so overrides it.</param>
internal sealed record Setting<TTarget>(
    string Name, string? Placeholder, string Description, string? Usual, Action<TTarget, OptionValue> Read)
    : Setting(Name, Placeholder, Description, Usual)
{
    public override void ReadInto(object target, OptionValue value)
    {
        if (target is TTarget own)
            Read(own, value);
    }
}

/// <summary>Options that the help lists under one title.</summary>
internal sealed record SettingGroup(string Title, IReadOnlyList<Setting> Settings);
