using System.IO.Hashing;

namespace TaskSolver.Solvers.Options;

/// <summary>The options that a checkpoint records, by name. It is resumed only if they are the same.</summary>
internal static class OptionIdentity
{
    /// <summary>For a built-in problem. Options at their defaults are left out, so a new option keeps old checkpoints valid.</summary>
    public static IEnumerable<KeyValuePair<string, string>> Changed(object root) =>
        from option in DeclaredOption.Of(root.GetType())
        where option.InCheckpoints && option.ValueIn(root) is not null
        let text = OptionTypes.TextOf(option.ValueIn(root))
        where text != option.InitialText
        select KeyValuePair.Create(option.Name, text);

    /// <summary>For a user's problem, whose defaults may change with each build. An input file counts by what it holds.</summary>
    public static IEnumerable<KeyValuePair<string, string>> All(object root) =>
        from option in DeclaredOption.Of(root.GetType())
        where option.InCheckpoints
        let value = option.ValueIn(root)
        select KeyValuePair.Create(option.Name, option.Declaration.IsInput && value is string path && File.Exists(path)
            ? OfFile(path, option.Name)
            : OptionTypes.TextOf(value));

    private static string OfFile(string path, string name)
    {
        Refusals.Require(FileTarget.IsRegular(path), name, "checkpoints must read this file again, so it cannot be a pipe. Save it first.");
        using var stream = File.OpenRead(path);
        var hash = new XxHash3();
        hash.Append(stream);
        return $"a file with the hash {Convert.ToHexStringLower(hash.GetCurrentHash())}";
    }
}
