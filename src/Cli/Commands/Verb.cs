namespace TaskSolver.Cli;

/// <summary>A command, such as <c>solve</c>.</summary>
/// <param name="Noun">What messages call one of its topics.</param>
internal sealed record Verb(string Name, string Summary, string Noun, IReadOnlyList<Topic> Topics)
{
    /// <summary>Whether a case file can stand in place of a topic's name.</summary>
    public bool TakesCaseFile { get; init; }

    public IEnumerable<string> Names => Topics.Select(topic => topic.Name);

    /// <summary>The options of all its topics, one for each name.</summary>
    public IEnumerable<Setting> Settings => Topics.SelectMany(topic => topic.Settings).DistinctBy(setting => setting.Name);

    public Topic? Find(string? name) => Topics.FirstOrDefault(topic => topic.Name.Equals(name, StringComparison.OrdinalIgnoreCase));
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
