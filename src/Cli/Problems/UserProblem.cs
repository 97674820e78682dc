namespace TaskSolver.Cli.Problems;

/// <summary>Loads the problem of <c>solve My.dll</c>. That comes before the parsing, which must know the problem's options.</summary>
internal static class UserProblem
{
    /// <summary>The command with the user's problem as its only topic, or the command itself if it names no assembly.</summary>
    /// <param name="arguments">Those after the command's name.</param>
    public static Verb Offer(Verb verb, string[] arguments, Inputs inputs)
    {
        if (verb.TopicOf is null || Subject(verb, arguments) is not { } subject)
            return verb;
        var named = UserAssembly.Parse(subject) is not null ? new OptionValue(new Origin("problem")) { Scalar = subject }
            : verb.TakesCaseFile && verb.Find(subject) is null && File.Exists(subject) ? CaseFile.AssemblyIn(subject, inputs)
            : null;
        if (named is null)
            return verb;

        var assembly = UserAssembly.Parse(named.Text())!;
        assembly = assembly with { Path = named.WithText(assembly.Path).FilePath() };
        var type = assembly.Find<ProblemDefinition>("problem");
        var constructor = type.GetConstructor([])
            ?? throw new InputException($"{type.FullName} needs a public constructor that takes nothing.");
        inputs.NamedFiles.AddRange(assembly.Neighbours.Prepend(assembly.Path)
            .Select(path => new NamedFile(path, "the problem's assembly")));
        var topic = verb.TopicOf(new Problem(() => UserAssembly.Construct<ProblemDefinition>(constructor, [], key: null), named.Text()));
        var names =
            topic.Settings.Concat(ClusterSettings.Node.Settings).Select(setting => setting.Name).Concat(["help", "version", "problem"]);
        return names.CountBy(name => name).FirstOrDefault(name => name.Value > 1).Key is { } twice
            ? throw new InputException(
                $"{type.FullName} declares the option '{twice}', but {verb.Name} or another property has that name already. Rename it.")
            : verb with { Topics = [topic] };
    }

    /// <summary>The argument that names the problem or the case file.</summary>
    private static string? Subject(Verb verb, string[] arguments)
    {
        // The problem's own options are not known yet, so a word after one may be its value, or may follow a flag.
        string? afterUnknown = null;
        foreach (var (before, word) in arguments.Prepend("").Zip(arguments).Where(pair => !pair.Second.StartsWith('-')))
        {
            var option = verb.Settings.FirstOrDefault(setting => before == $"--{setting.Name}");
            if (option is { Placeholder: null } || before == "--help" || before is not ['-', '-', ..] || before.Contains('='))
                return word;
            if (option is null && (UserAssembly.Parse(word) is not null || word.EndsWith(".toml", StringComparison.OrdinalIgnoreCase)))
                afterUnknown ??= word;
        }

        return afterUnknown;
    }
}
