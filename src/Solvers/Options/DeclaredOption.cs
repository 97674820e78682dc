using System.Collections;
using System.Collections.Concurrent;
using System.Reflection;
using System.Text.Json;

namespace TaskSolver.Solvers.Options;

/// <summary>A property with an <see cref="OptionAttribute"/>, and all that follows from that declaration.</summary>
/// <param name="Groups">The properties that lead from the root object to the one that has <paramref name="Property"/>.</param>
internal sealed record DeclaredOption(PropertyInfo Property, OptionAttribute Declaration, IReadOnlyList<PropertyInfo> Groups)
{
    private const BindingFlags Members = BindingFlags.Instance | BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic;

    private static readonly ConcurrentDictionary<Type, DeclaredOption[]> Tables = [];

    public string Name { get; } = Declaration.Name ?? JsonNamingPolicy.KebabCaseLower.ConvertName(Property.Name);

    /// <summary>What the help shows for the value; null for a flag.</summary>
    public string? Placeholder => Declaration.Placeholder
        ?? (Declaration.Writes is { } ending ? $"FILE{ending}" : Declaration.IsInput ? "FILE" : Choices ?? OptionTypes.PlaceholderOf(Type));

    /// <summary>The help's text, with the range of a whole number.</summary>
    public string Description => Declaration.Description
        + (Type == typeof(int) && Declaration is { Placeholder: null, Least: > int.MinValue, Most: < int.MaxValue } ? $", {Range}" : "")
        + (Repeats ? "; can be repeated" : "");

    /// <summary>What holds without the option, in words.</summary>
    public string Default => (Declaration.Default ?? InitialText) + (Effect is null ? "" : $"; {Effect}");

    /// <summary>Whether each value adds an entry to a dictionary.</summary>
    public bool Repeats => OptionTypes.EntryType(Type) is not null;

    public bool InCheckpoints { get; private init; } = Declaration is { InCheckpoints: true, Writes: null };

    public Type Type => Nullable.GetUnderlyingType(Property.PropertyType) ?? Property.PropertyType;

    /// <summary>The value in a new root object.</summary>
    public string InitialText => OptionTypes.TextOf(
        Property.GetValue(OwnerIn(Activator.CreateInstance(Groups.Append(Property).First().ReflectedType!, nonPublic: true)!)));

    private string? Effect { get; init; }

    private string? Choices => Type.IsEnum ? Declaration.Choices ?? ChoiceNames.Of(Type) : null;

    private string Range => Declaration switch
    {
        { Least: > double.MinValue and var least, Most: < double.MaxValue and var most } =>
            $"from {Text(least)} to {Text(most)}",
        var limits => string.Join(" and ", Limit("above", limits.Above).Concat(Limit("at least", limits.Least))
            .Concat(Limit("below", limits.Below)).Concat(Limit("at most", limits.Most))),
    };

    /// <summary>The options of a type and of its groups, in the order of their declarations.</summary>
    public static IReadOnlyList<DeclaredOption> Of(Type type) => Tables.GetOrAdd(type, static type =>
    [
        .. type.GetProperties(Members).OrderBy(property => property.GetAccessors(nonPublic: true)[0].GetBaseDefinition().MetadataToken)
            .SelectMany(DeclaredBy),
    ]);

    /// <summary>Refuses the first option of an object that is out of its range.</summary>
    public static void VerifyAll(object root)
    {
        foreach (var option in Of(root.GetType()))
            option.Verify(option.ValueIn(root));
    }

    /// <summary>Sets the property, also if it is <c>init</c>, so no other code may hold the root or its groups yet.</summary>
    public void Read(object root, OptionValue value)
    {
        object owner = OwnerIn(root);
        object read = OptionTypes.EntryType(Type) is { } entry
            ? OptionTypes.WithEntry((IDictionary)Property.GetValue(owner)!, entry, value, Declaration)
            : OptionTypes.Read(Type, value, Declaration);
        Verify(read);
        Property.SetValue(owner, read, BindingFlags.DoNotWrapExceptions, binder: null, index: null, culture: null);
    }

    /// <summary>Null also if a group on the way to the property is null.</summary>
    public object? ValueIn(object root) => !Property.CanRead
        ? null
        : Groups.Append(Property).Aggregate((object?)root, (owner, property) => owner is null ? null : property.GetValue(owner));

    private static IEnumerable<DeclaredOption> DeclaredBy(PropertyInfo property) =>
        property.GetCustomAttribute<OptionAttribute>() is { } declaration ? [new(property, declaration, [])]
        : property.GetCustomAttribute<OptionGroupAttribute>() is not { } group ? []
        : Of(property.PropertyType).Where(option => group.Only.Count == 0 || group.Only.Contains(option.Name))
            .Select(option => option with
            {
                Groups = [property, .. option.Groups],
                InCheckpoints = option.InCheckpoints && group.InCheckpoints,
                Effect = option.Effect ?? group.Effect,
            });

    private static string[] Limit(string words, double number) => double.IsFinite(number) ? [$"{words} {Text(number)}"] : [];

    private static string Text(double limit) =>
        Math.Abs(limit) < 1e6 ? Wording.Shortest(limit) : FormattableString.Invariant($"{limit:0.#####e0}");

    /// <summary>The object that has the property. A group on the way that is null is made.</summary>
    private object OwnerIn(object root) => Groups.Aggregate(root, (owner, group) =>
    {
        if (group.GetValue(owner) is null)
            group.SetValue(owner, Activator.CreateInstance(group.PropertyType));
        return group.GetValue(owner)!;
    });

    private void Verify(object? value)
    {
        foreach (object entry in (value as IDictionary)?.Values ?? Array.Empty<object>())
            Refusals.Require(entry is not Enum choice || Enum.IsDefined(choice.GetType(), choice), Name, $"{Name} cannot be {entry}.");
        string? demand = value switch
        {
            Enum choice when !Choices!.Split('|').Contains(choice.ChoiceName()) => Wording.OneOf(Choices.Split('|')),
            int or long or double when !IsInRange(Convert.ToDouble(value, provider: null)) => Range == "" ? "finite" : Range,
            _ => null,
        };
        if (demand is not null)
            throw Refusals.Refusal(Name, $"{Name} must be {demand}, not {OptionTypes.TextOf(value)}.");
    }

    private bool IsInRange(double number) =>
        number >= Declaration.Least && number <= Declaration.Most && number > Declaration.Above && number < Declaration.Below;
}
