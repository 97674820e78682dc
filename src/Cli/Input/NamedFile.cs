namespace TaskSolver.Cli.Input;

/// <summary>A path that a command reads or writes.</summary>
/// <param name="Role">What messages call it, such as "the case file".</param>
/// <param name="Key">The option that names it, if one does.</param>
internal sealed record NamedFile(string Path, string Role, string? Key = null);
