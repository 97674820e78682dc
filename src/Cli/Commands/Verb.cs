namespace TaskSolver.Cli.Commands;

/// <summary>A command, such as <c>solve</c>.</summary>
/// <param name="Noun">What messages call one of its topics, or of its files.</param>
internal sealed record Verb(string Name, string Summary, string Noun, IReadOnlyList<Topic> Topics)
{
    /// <summary>A command that <see cref="TakesFiles"/>.</summary>
    public Verb(
        string name, string summary, string noun, IReadOnlyList<SettingGroup> groups, IReadOnlyList<string> examples,
        Func<Inputs, Terminal, CancellationToken, int> run)
        : this(name, summary, noun, [new Topic(name, summary, groups, examples, run)]) => TakesFiles = true;

    /// <summary>Whether a case file can stand in place of a topic's name.</summary>
    public bool TakesCaseFile { get; init; }

    /// <summary>
    /// Whether its subject is a file. It then has one topic, whose name the user never types, and which finds the paths in
    /// <see cref="Inputs.Files"/>.
    /// </summary>
    public bool TakesFiles { get; init; }

    /// <summary>For a command that also takes a problem from a user's assembly: makes the topic for it.</summary>
    public Func<Problem, Topic>? TopicOf { get; init; }

    /// <summary>How many files it takes at most.</summary>
    public int MostFiles { get; init; } = 1;

    public IEnumerable<string> Names => Topics.Select(topic => topic.Name);

    /// <summary>The options of all its topics, one for each name.</summary>
    public IEnumerable<Setting> Settings => Topics.SelectMany(topic => topic.Settings).DistinctBy(setting => setting.Name);

    public Topic? Find(string? name) =>
        TakesFiles ? Topics[0] : Topics.FirstOrDefault(topic => topic.Name.Equals(name, StringComparison.OrdinalIgnoreCase));
}

/// <summary>What a command can be run on, such as <c>poisson</c>.</summary>
/// <param name="Examples">Command lines for the help, without the tool's name.</param>
/// <param name="Run">Does the work and gives the exit status.</param>
internal sealed record Topic(
    string Name,
    string Summary,
    IReadOnlyList<SettingGroup> Groups,
    IReadOnlyList<string> Examples,
    Func<Inputs, Terminal, CancellationToken, int> Run)
{
    public IEnumerable<Setting> Settings => Groups.SelectMany(group => group.Settings);
}
