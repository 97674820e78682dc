namespace TaskSolver.Cli.Input;

/// <summary>The values given for one run, each with its origin: first the case file's, then the command line's.</summary>
internal sealed class Inputs : IGivenOptions
{
    private readonly List<(Setting Setting, OptionValue Value)> entries = [];

    /// <summary>The value that is being read, which is to blame if that throws.</summary>
    private OptionValue? reading;

    /// <summary>The path of the case file, if there is one.</summary>
    public string? CaseFile { get; set; }

    /// <summary>What the case file holds, once it has been read.</summary>
    public string? CaseText { get; set; }

    /// <summary>The command line, without a leading <c>node</c>.</summary>
    public IReadOnlyList<string> Arguments { get; set; } = [];

    /// <summary>The command and its topic, such as <c>solve poisson</c>.</summary>
    public string Subject { get; set; } = "";

    /// <summary>Whether <c>node</c> runs the command.</summary>
    public bool IsNode { get; set; }

    /// <summary>What the parent has sent, in a process that <c>--processes</c> has started.</summary>
    public ChildLaunchRequest? LaunchRequest { get; set; }

    /// <summary>The paths given to a command that takes files: at least one. They need not exist.</summary>
    public IReadOnlyList<string> Files { get; set; } = [];

    /// <summary>Every path met so far: the <see cref="Files"/>, the case file, and those in the options that have been read.</summary>
    public List<NamedFile> NamedFiles { get; } = [];

    /// <summary>The names of the given options that are declared as files to read.</summary>
    public IEnumerable<string> InputOptions =>
        entries.Where(entry => entry.Setting.Declared is { Declaration.IsInput: true }).Select(entry => entry.Setting.Name);

    /// <summary>Adds the values from one source, which override those added before.</summary>
    /// <param name="values">Values whose names are those of options.</param>
    public void Add(Topic topic, IReadOnlyList<OptionValue> values)
    {
        if (values.FirstOrDefault(value => topic.Settings.All(setting => setting.Name != value.Name)) is { } stray)
            throw new InputException(stray.Origin.Annotate($"this option does not apply to {topic.Name}."));

        // The order of the table, not the user's, so that an option can rely on those declared before it.
        foreach (var setting in topic.Settings)
        {
            var given = values.Where(value => value.Name == setting.Name).Select(value => value with { Name = null });
            var items = setting.Repeats ? given.SelectMany(value => ItemsOf(setting, value, topic)) : given.TakeLast(1);
            entries.AddRange(items.Select(value => (setting, value)));
        }
    }

    /// <summary>Whether an option was given.</summary>
    public bool Has(string name) => entries.Exists(entry => entry.Setting.Name == name);

    /// <summary>A warning for each of these options that was given.</summary>
    public IEnumerable<string> Ignored(string circumstance, params string[] names) =>
        names.Where(Has).Select(name => $"--{name} has no effect {circumstance}.");

    /// <summary>The value that holds for an option, if it was given.</summary>
    public OptionValue? Last(string name) => entries.FindLast(entry => entry.Setting.Name == name).Value;

    /// <summary>A copy with further values, which override these.</summary>
    public Inputs With(Topic topic, IReadOnlyList<OptionValue> values)
    {
        var copy = new Inputs { CaseFile = CaseFile, Subject = Subject };
        copy.entries.AddRange(entries);
        copy.Add(topic, values);
        return copy;
    }

    /// <summary>Takes out the values of some options, so that they can be added under another topic.</summary>
    public IReadOnlyList<OptionValue> Take(IReadOnlyList<Setting> settings)
    {
        var taken = entries.FindAll(entry => settings.Contains(entry.Setting));
        entries.RemoveAll(taken.Contains);
        return [.. taken.Select(entry => entry.Value with { Name = entry.Setting.Name })];
    }

    /// <summary>Reads every option that is declared for <typeparamref name="TTarget"/>.</summary>
    public TTarget Read<TTarget>(TTarget target)
        where TTarget : notnull
    {
        foreach (var (setting, value) in entries)
        {
            reading = value;
            setting.ReadInto(target,
                value with { OnPath = path => NamedFiles.Add(new NamedFile(path, $"the input of --{setting.Name}", setting.Name)) });
        }

        reading = null;
        return target;
    }

    /// <summary>The subject and the values, a line for each, apart from those of some options.</summary>
    public string Describe(IReadOnlyList<string> omitted)
    {
        return string.Join('\n', entries.Where(entry => !omitted.Contains(entry.Setting.Name))
            .OrderBy(entry => entry.Setting.Name, StringComparer.Ordinal)
            .Select(entry => $"--{entry.Setting.Name} {Spell(entry.Value).ReplaceLineEndings(" ")}")
            .Prepend(Subject));

        static string Spell(OptionValue value) =>
            (value.Name is null ? "" : $"{value.Name}=") + (value.Scalar?.Trim() ?? $"[{string.Join(", ", value.Items.Select(Spell))}]");
    }

    /// <summary>The error's message, after the place where the user gave the value at fault, if that is known.</summary>
    public string Explain(InputException error)
    {
        var culprit = reading ?? entries.Where(entry => entry.Setting.Name == error.Key)
            .Reverse()
            .OrderBy(entry => entry.Setting.Repeats ? Mention(entry.Value, error.Message) : 0)
            .Select(entry => entry.Value)
            .FirstOrDefault();
        return culprit?.Origin.Annotate(error.Message)
            ?? (CaseFile is null || error.Key is null ? error.Message : $"{CaseFile}: {error.Message}");
    }

    // Of several sides, the one at fault is the one that the message names first. Not found, -1, sorts last as unsigned.
    private static uint Mention(OptionValue item, string message) =>
        (uint)message.IndexOf(item.Subject, StringComparison.OrdinalIgnoreCase);

    private static IReadOnlyList<OptionValue> ItemsOf(Setting setting, OptionValue value, Topic topic)
    {
        if (value.Scalar is not null || setting.IsOneItem?.Invoke(value) == true)
            return [value];
        if (setting.Name == "boundary"
            && value.Items.FirstOrDefault(item => topic.Settings.Any(other => other.Name == item.Name?.Replace('_', '-'))) is { } stray)
        {
            throw new InputException(
                stray.Origin.Annotate($"every key below [boundary] is taken for a side. Move '{stray.Name}' above that line."));
        }

        var seen = new HashSet<string>();
        if (value.Items.FirstOrDefault(item => item.Subject != "" && !seen.Add(item.Subject)) is { } repeated)
            throw new InputException(repeated.Origin.Annotate($"'{repeated.Subject}' is given twice."));
        return value.Items;
    }
}
