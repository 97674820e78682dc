namespace TaskSolver.Cli.Problems;

/// <summary>A problem that the commands offer: a built-in one, or one from a user's assembly.</summary>
internal sealed class Problem
{
    private readonly Func<ProblemDefinition> create;

    /// <param name="name">What the user types for it, if that is not the definition's name.</param>
    public Problem(Func<ProblemDefinition> create, string? name = null)
    {
        (this.create, Defaults, IsBuiltIn) = (create, create(), name is null);
        if (!IsBuiltIn)
            UserMistakes.VerifyDeclarations(Defaults);
        Name = name ?? Defaults.Name;
        Settings = new($"{Wording.Capitalised(Defaults.Name)} options", Setting.DeclaredBy(Defaults.GetType()));
    }

    public static IReadOnlyList<Problem> All { get; } = [.. BuiltInProblems.All.Select(create => new Problem(create))];

    public string Name { get; }

    public bool IsBuiltIn { get; }

    /// <summary>The definition with no option given.</summary>
    public ProblemDefinition Defaults { get; }

    public SettingGroup Settings { get; }

    /// <summary>Its options that name a file to write.</summary>
    public IEnumerable<string> Outputs =>
        Settings.Settings.Where(setting => setting.Declared?.Declaration.Writes is not null).Select(setting => setting.Name);

    /// <summary>Reads the problem's options, before anything is allocated.</summary>
    public ProblemDefinition Read(Inputs inputs)
    {
        var definition = inputs.Read(create());
        definition.Complete(inputs);
        if (!IsBuiltIn)
            UserMistakes.VerifyInputFiles(definition, inputs);
        return definition;
    }
}
