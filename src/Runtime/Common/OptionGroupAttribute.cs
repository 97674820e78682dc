namespace TaskSolver.Runtime;

/// <summary>Marks a property that holds an object with options of its own, which then count as options of this one.</summary>
/// <remarks>If the property is null, the object is made when the first of its options is given.</remarks>
/// <param name="only">The names of the options to take. With none, all are taken.</param>
[AttributeUsage(AttributeTargets.Property)]
public sealed class OptionGroupAttribute(params string[] only) : Attribute
{
    /// <summary>The names of the options to take. With none, all are taken.</summary>
    public IReadOnlyList<string> Only => only;

    /// <summary>What else follows from giving any of them. The help says it after each default.</summary>
    public string? Effect { get; init; }

    /// <summary>If off, it turns <see cref="OptionAttribute.InCheckpoints"/> off for the whole group.</summary>
    public bool InCheckpoints { get; init; } = true;
}
