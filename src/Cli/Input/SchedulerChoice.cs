namespace TaskSolver.Cli.Input;

/// <summary>Reads a scheduler's name: a built-in one, <c>My.dll</c> or <c>My.dll:TypeName</c>.</summary>
internal static class SchedulerChoice
{
    /// <summary>The forms as the help shows them.</summary>
    public const string Placeholder = "NAME|FILE.dll[:TYPE]";

    private const string Key = "scheduler";

    public static Func<int, IScheduler> BuiltIn(string name) => seed => Schedulers.Create(name, seed);

    /// <summary>Gives a maker of new schedulers, which takes the seed. A path from a case file is relative to that file.</summary>
    public static Func<int, IScheduler> Read(OptionValue value)
    {
        string text = value.Text();
        if (UserAssembly.Parse(text) is not { } assembly)
        {
            Refusals.Require(!text.AsSpan().ContainsAny("./\\"), Key,
                $"'{text}' is neither a scheduler's name nor a .dll file. Build the project and name its assembly.");
            return BuiltIn(Schedulers.Create(text).Name);
        }

        assembly = assembly with { Path = value.WithText(assembly.Path).FilePath() };
        var type = assembly.Find<IScheduler>(Key);

        // The assemblies that it needs are inputs too, which no output may replace.
        foreach (string path in assembly.Neighbours)
            value.OnPath?.Invoke(path);
        var seeded = type.GetConstructors().FirstOrDefault(constructor =>
            constructor.GetParameters() is [{ Name: "seed" } only] && only.ParameterType == typeof(int));
        var chosen = seeded ?? type.GetConstructor([])
            ?? throw Refusals.Refusal(Key, $"{type.FullName} needs a public constructor that takes nothing, or only 'int seed'.");
        return seed => UserAssembly.Construct<IScheduler>(chosen, seeded is null ? [] : [seed], Key);
    }
}
