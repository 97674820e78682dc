namespace TaskSolver.Solvers.Options;

/// <summary>The options that the user has given to the tool, for rules that involve several of them.</summary>
internal interface IGivenOptions
{
    /// <summary>The value that holds for an option, if it was given.</summary>
    OptionValue? Last(string name);

    /// <summary>Sets the declared options of an object to the given values.</summary>
    T Read<T>(T target)
        where T : notnull;

    bool Has(string name) => Last(name) is not null;

    /// <summary>Whether the first option is on the command line, and the second only in the case file.</summary>
    bool Overrides(string name, string other) => Last(name) is { Origin.File: null } && Last(other) is { Origin.File: not null };
}
