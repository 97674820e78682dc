namespace TaskSolver.Cli.CaseFiles;

/// <summary>A TOML file that names a problem and gives values to its options.</summary>
internal static class CaseFile
{
    /// <summary>The newest format that this tool reads. A file that states none has version 1.</summary>
    public const int Version = 1;

    private const string ProblemKey = "problem";
    private const string VersionKey = "version";

    /// <summary>Adds the file's values to <paramref name="inputs"/>, and gives the problem that it names.</summary>
    public static Topic Read(string path, Verb verb, Inputs inputs)
    {
        var values = TomlReader.Read(inputs.CaseText ??= TomlReader.Load(path), path);

        // The version comes first: a newer file's keys and problems are not misspellings.
        if (values.FirstOrDefault(value => value.Name == VersionKey) is { } version)
            At(version, () => VerifyVersion(version.Count()));
        var named = values.FirstOrDefault(value => value.Name == ProblemKey);
        var topic = named is null
            ? null
            : At(named, () => verb.Find(named.Text()) ?? throw new InputException(Spelling.Unknown(verb.Noun, named.Text(), verb.Names)));

        string[] keys = [ProblemKey, VersionKey, .. (topic?.Settings ?? verb.Settings).Select(setting => setting.Name)];
        if (values.FirstOrDefault(value => !keys.Contains(value.Name)) is { } unknown)
            throw new InputException($"{path}:{unknown.Origin.Line}: unknown key '{unknown.Origin.Key}'. {Advice(unknown, keys, verb)}");
        if (topic is null)
            throw new InputException(
                $"{path}: the key '{ProblemKey}' is missing. Start the file with {ProblemKey} = \"{verb.Topics[0].Name}\".");

        inputs.CaseFile = path;
        inputs.NamedFiles.Add(new NamedFile(path, "the case file"));
        inputs.Add(topic, [.. values.Where(value => value.Name is not (ProblemKey or VersionKey))]);
        return topic;
    }

    /// <summary>The file's problem, if that is in an assembly.</summary>
    public static OptionValue? AssemblyIn(string path, Inputs inputs) =>
        (inputs.CaseText ??= TomlReader.Load(path)).Contains(UserAssembly.Extension, StringComparison.OrdinalIgnoreCase)
            ? TomlReader.Read(inputs.CaseText, path).FirstOrDefault(value =>
                value is { Name: ProblemKey, Scalar: { } text } && UserAssembly.Parse(text.Trim()) is not null)
            : null;

    private static int VerifyVersion(int version) => version <= Version
        ? version
        : throw new InputException($"version {version} is newer than this tool reads (version {Version}). Update {Tool.Name}.");

    private static string Advice(OptionValue unknown, string[] keys, Verb verb)
    {
        if (unknown.IsTable && unknown.Items.Any(item => keys.Contains(item.Name)))
            return "Options stand at the top of the file, in no table.";
        return Suggestions.For(unknown.Name!, keys) is { } nearest
            ? $"Did you mean '{nearest}'?"
            : $"The keys are the options of '{Tool.Name} {verb.Name} --help'.";
    }

    private static T At<T>(OptionValue value, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (InputException error)
        {
            throw new InputException(value.Origin.Annotate(error.Message), error);
        }
    }
}
