namespace TaskSolver.Runtime;

/// <summary>
/// Makes a property an option. The tool's help, the key in case files, the line that <c>init</c> writes, the check of the value, its
/// place in checkpoints and its row in the manual all follow from this one declaration.
/// </summary>
/// <remarks>
/// The property needs a <c>set</c> or <c>init</c> accessor. Its type is <c>int</c>, <c>long</c>, <c>double</c>, <c>bool</c>, <c>string</c>,
/// an enum, a formula or a list of formulas, and may be nullable. Its initial value is the default.
/// </remarks>
/// <param name="description">What the help says of it, without a full stop.</param>
[AttributeUsage(AttributeTargets.Property)]
public sealed class OptionAttribute(string description) : Attribute
{
    /// <summary>What the help says of it.</summary>
    public string Description => description;

    /// <summary>The option without its dashes. By default, the property <c>EndTime</c> is the option <c>end-time</c>.</summary>
    public string? Name { get; init; }

    /// <summary>What the help shows for the value. The default follows from the type.</summary>
    public string? Placeholder { get; init; }

    /// <summary>The default in words, if the property's initial value does not tell it.</summary>
    public string? Default { get; init; }

    /// <summary>The members of an enum that are allowed, as in <c>cg|gmres</c>. By default, all are.</summary>
    public string? Choices { get; init; }

    /// <summary>The smallest number that is allowed.</summary>
    public double Least { get; init; } = double.NegativeInfinity;

    /// <summary>The largest number that is allowed.</summary>
    public double Most { get; init; } = double.PositiveInfinity;

    /// <summary>A number that the value must be greater than.</summary>
    public double Above { get; init; } = double.NegativeInfinity;

    /// <summary>A number that the value must be less than.</summary>
    public double Below { get; init; } = double.PositiveInfinity;

    /// <summary>Whether a checkpoint can be resumed only with the same value.</summary>
    /// <remarks>
    /// Turn it off if the option does not change the saved state, or if the solver records its effect under another name.
    /// </remarks>
    public bool InCheckpoints { get; init; } = true;

    /// <summary>Whether the text is the path of a file that is read. In a case file, such a path is relative to that file.</summary>
    public bool IsInput { get; init; }

    /// <summary>If the text is the path of a file that is written after the solve: the ending that it must have, such as .csv.</summary>
    public string? Writes { get; init; }
}
