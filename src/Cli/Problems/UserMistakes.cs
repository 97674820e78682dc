namespace TaskSolver.Cli.Problems;

/// <summary>Finds the mistakes in a user's problem that would otherwise show only after the solve, or not at all.</summary>
internal static class UserMistakes
{
    /// <summary>Refuses the first option that is declared in a way that cannot work.</summary>
    public static void VerifyDeclarations(ProblemDefinition defaults)
    {
        foreach (var option in DeclaredOption.Of(defaults.GetType()))
        {
            if (FaultOf(option, defaults) is { } fault)
                throw new InputException($"the option {option.Property.DeclaringType!.Name}.{option.Property.Name} {fault}.");
        }
    }

    /// <summary>Refuses a file that was given and is missing. Those that are read by default are protected from outputs too.</summary>
    public static void VerifyInputFiles(ProblemDefinition definition, Inputs inputs)
    {
        foreach (var option in DeclaredOption.Of(definition.GetType()).Where(option => option.Declaration.IsInput))
        {
            if (option.ValueIn(definition) is not string { Length: > 0 } path)
                continue;
            if (inputs.Has(option.Name))
                Refusals.Require(Path.Exists(path), option.Name, $"there is no file '{path}'.");
            else
                inputs.NamedFiles.Add(new NamedFile(path, $"the input of --{option.Name}", option.Name));
        }
    }

    /// <summary>Before solves are timed: refuses a user's solver whose second solve goes on from where the first has ended.</summary>
    public static void VerifyRestart(Solver solver, SolveOptions options, CancellationToken cancellation)
    {
        // With a device, the scheduler may choose where a task runs, and so change the last bits.
        if (solver.GetType().Assembly != typeof(Solver).Assembly && solver.Runtime.Device is null && Rehearsed() != Rehearsed())
        {
            throw new InputException($"two solves of {solver.GetType().Name} give different results, so their times cannot be compared. "
                + "SolveFromStart must set the initial value each time that it is called.");
        }

        string Rehearsed()
        {
            solver.Rehearse(options, cancellation);
            return solver.Checksum(cancellation);
        }
    }

    private static string? FaultOf(DeclaredOption option, ProblemDefinition defaults) => option switch
    {
        { Property: { CanRead: false } or { SetMethod: null } } => "needs both accessors, as in { get; init; }",
        { Property.SetMethod.IsStatic: true } => "cannot be static",
        _ when option.Name is not [not '-', ..] || !option.Name.All(letter => char.IsLetterOrDigit(letter) || letter == '-') =>
            $"cannot have the name '{option.Name}'. Write it like 'time-step'",
        { Declaration: { IsInput: true } or { Writes: not null } } when option.Type != typeof(string) =>
            "names a file, so it must be a string",
        _ when !OptionTypes.IsPlain(option.Type) =>
            $"cannot have the type {option.Type.Name}. Use int, long, double, bool, string, an enum, Formula or IReadOnlyList<Formula>",
        { Declaration.Writes: null } => null,
        _ when option.ValueIn(defaults) is string { Length: > 0 } => "cannot have a default, since a file is written only if it is named",
        _ when defaults.GetType().GetMethod(nameof(defaults.Write), [typeof(Solver), typeof(string), typeof(string),
            typeof(CancellationToken)])!.DeclaringType == typeof(ProblemDefinition) => "names a file that nothing writes. Override Write",
        _ => null,
    };
}
