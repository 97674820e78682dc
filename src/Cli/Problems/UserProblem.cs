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
                $"{type.FullName} declares the option '{twice}', which {verb.Name} has already. Give it another name.")
            : verb with { Topics = [topic] };
    }

    /// <summary>The first argument that is neither an option nor an option's value.</summary>
    private static string? Subject(Verb verb, string[] arguments) => arguments.Where((argument, at) => !argument.StartsWith('-')
        && !(at > 0 && arguments[at - 1] is ['-', '-', .. var name] && !name.Contains('=') && name != "help"
            && verb.Settings.All(setting => setting.Name != name || setting.Placeholder is not null))).FirstOrDefault();
}
