using System.Text.Json;

namespace TaskSolver.Tests.Cli;

/// <summary>A committed record of names that scripts may rely on: titles in brackets, each followed by names between spaces.</summary>
internal sealed class PromisedNames
{
    private PromisedNames(string file)
    {
        List<string> names = [];
        foreach (string line in File.ReadLines(Path.Combine(AppContext.BaseDirectory, "Cli", "Promised", file)))
        {
            if (line is ['[', .. var title, ']'])
                Sections.Add(title, names = []);
            else if (line is not ['#', ..])
                names.AddRange(line.Split(' ', StringSplitOptions.RemoveEmptyEntries));
        }
    }

    public static PromisedNames Options { get; } = new("options.txt");

    public static PromisedNames JsonKeys { get; } = new("json-keys.txt");

    public Dictionary<string, List<string>> Sections { get; } = [];

    /// <summary>Fails if the JSON lacks a key of the section.</summary>
    public static void AssertKeys(string section, Outcome outcome)
    {
        var known = JsonKeys.Sections.Values.SelectMany(names => names).ToHashSet();
        string[] printed = [.. Keys(outcome.Json, "").Distinct()];
        AssertNone(JsonKeys.Sections[section].Except(printed), $"These promised keys of [{section}] are gone");

        IEnumerable<string> Keys(JsonElement value, string path) => value.ValueKind switch
        {
            JsonValueKind.Array => value.EnumerateArray().SelectMany(item => Keys(item, path)),
            JsonValueKind.Object when known.Contains($"{path}*") => [$"{path}*"],
            JsonValueKind.Object => value.EnumerateObject().SelectMany(member => Keys(member.Value, $"{path}{member.Name}.")
                .DefaultIfEmpty(path + member.Name)),
            _ => [],
        };
    }

    public static void AssertNone(IEnumerable<string> names, string message) =>
        Assert.False(names.Any(), $"{message}: {string.Join(' ', names)}");
}
