using System.Reflection;
using System.Text.Json;

namespace TaskSolver.Solvers.Options;

/// <summary>What users type for the members of an enum.</summary>
internal static class ChoiceNames
{
    public static string ChoiceName(this Enum choice) => choice.GetType().GetField($"{choice}")?.GetCustomAttribute<ChoiceAttribute>()?.Name
        ?? JsonNamingPolicy.KebabCaseLower.ConvertName($"{choice}");

    /// <summary>All of them, as in <c>heun|euler</c>.</summary>
    public static string Of(Type type) => string.Join('|', Enum.GetValues(type).Cast<Enum>().Select(ChoiceName));

    /// <summary>Reads any member. Whether it is allowed is checked later, where the message can give the reason.</summary>
    /// <param name="offered">The names to suggest for a misspelt one, if not all.</param>
    public static Enum Read(Type type, OptionValue value, string? offered) =>
        Enum.GetValues(type).Cast<Enum>().FirstOrDefault(each => each.ChoiceName().Equals(value.Text(), StringComparison.OrdinalIgnoreCase))
        ?? throw new InputException(Spelling.Unknown("value", value.Text(), (offered ?? Of(type)).Split('|')));
}
