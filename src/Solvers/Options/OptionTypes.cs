using System.Collections;
using System.Numerics;
using System.Reflection;

namespace TaskSolver.Solvers.Options;

/// <summary>How each type that an option may have is read, and shown.</summary>
/// <remarks>A type that is not listed here reads itself, with a static method <c>FromOption(OptionValue)</c>.</remarks>
internal static class OptionTypes
{
    private static readonly Dictionary<Type, (string? Placeholder, Func<OptionValue, object> Read)> Plain = new()
    {
        [typeof(bool)] = (null, value => value.Flag()),
        [typeof(int)] = ("N", value => value.Integer()),
        [typeof(long)] = ("N", value => value.Integer<long>()),
        [typeof(double)] = ("NUMBER", value => value.Constant()),
        [typeof(Complex)] = ("NUMBER", value => value.ComplexNumber()),
        [typeof(string)] = ("TEXT", value => value.Text()),
        [typeof(Formula)] = ("FORMULA", value => value.ToFormula()),
        [typeof(IReadOnlyList<Formula>)] = ("FORMULA[;...]", value => value.Formulas()),
        [typeof(IReadOnlyList<int>)] = ("N|NxN|NxNxN", BoxValues.Cells),
        [typeof(IReadOnlyList<Interval>)] = ("MIN,MAX[;...]", BoxValues.Domain),

        // For a property that reads the value in its own accessor.
        [typeof(OptionValue)] = ("VALUE", value => value),
    };

    /// <summary>Whether the type needs neither a reader nor a placeholder of its own.</summary>
    public static bool IsPlain(Type type) => type.IsEnum || Plain.ContainsKey(type);

    public static string? PlaceholderOf(Type type) => Plain[type].Placeholder;

    /// <summary>The type of a dictionary's values; null for any other type.</summary>
    public static Type? EntryType(Type type) =>
        type.IsGenericType && type.GetGenericTypeDefinition() == typeof(IReadOnlyDictionary<,>) ? type.GenericTypeArguments[1] : null;

    public static object Read(Type type, OptionValue value, OptionAttribute declaration) =>
        declaration.Writes is { } ending ? value.FilePath(ending)
        : declaration.IsInput ? value.FilePath()
        : type.IsEnum ? ChoiceNames.Read(type, value, declaration.Choices)
        : type == typeof(BoundaryCondition) ? BoxValues.Boundary(value, declaration.Choices)
        : Plain.TryGetValue(type, out var plain) ? plain.Read(value)
        : type.GetMethod("FromOption", BindingFlags.Static | BindingFlags.NonPublic)!
            .Invoke(null, BindingFlags.DoNotWrapExceptions, binder: null, [value], culture: null)!;

    /// <summary>A copy of a dictionary with one more entry, which is given as <c>NAME=VALUE</c> or as a member of a table.</summary>
    /// <remarks>The name stays as it was typed, since a mesh's groups may differ only in case.</remarks>
    public static IDictionary WithEntry(IDictionary entries, Type type, OptionValue item, OptionAttribute declaration)
    {
        var (name, value) = item.Name is { } key ? (key, item)
            : item.Scalar?.Split('=', 2) is [var before, var text] && item.Subject != "" ? (before, item.WithText(text))
            : throw new InputException($"expected {declaration.Placeholder}{item.Instead}.");
        var copy = (IDictionary)Activator.CreateInstance(typeof(Dictionary<,>).MakeGenericType(typeof(string), type), entries)!;
        copy[name.Trim()] = Read(type, value, declaration);
        return copy;
    }

    /// <summary>A value as users would type it.</summary>
    public static string TextOf(object? value) => value switch
    {
        null or "" or ICollection { Count: 0 } => "none",
        bool flag => flag ? "on" : "off",
        double number => Wording.Shortest(number),
        string text => text,
        Enum choice => choice.ChoiceName(),
        Formula formula => formula.Compact,
        Interval extent => $"{TextOf(extent.Min)},{TextOf(extent.Max)}",
        IEnumerable<int> counts => string.Join('x', counts),
        IEnumerable items => string.Join("; ", items.Cast<object>().Select(TextOf)),
        _ => FormattableString.Invariant($"{value}"),
    };
}
