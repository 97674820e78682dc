namespace TaskSolver.Solvers.Options;

/// <summary>Reads the values that describe a box and its sides. The solver judges whether they fit together.</summary>
internal static class BoxValues
{
    /// <summary>Reads <c>16</c>, <c>60x220</c> or <c>[60, 220]</c>.</summary>
    public static int[] Cells(OptionValue value)
    {
        // A comma is no separator, since 1,024 could mean one count or two.
        var counts = value.Split('x', 'X', '×');
        return counts.Count == 0 || counts.Any(count => count.Scalar is not { } text || text.Trim() == "" || text.Contains(','))
            ? throw new InputException($"expected counts such as 16 or 60x220{value.Instead}.")
            : [.. counts.Select(count => count.Integer())];
    }

    /// <summary>Reads <c>0,1</c>, <c>0,1200; 0,2200</c>, <c>[0, 1]</c> or <c>[[0, 1200], [0, 2200]]</c>.</summary>
    public static Interval[] Domain(OptionValue value)
    {
        bool isOnePair = value.Scalar is null && value.Items.All(item => item.Scalar?.Contains(',') == false);
        var axes = isOnePair ? [value] : value.Split(';');
        return
        [
            .. axes.Select(axis => axis.Split(',') is [var min, var max]
                ? new Interval(min.Number(), max.Number())
                : throw new InputException($"expected MIN,MAX for each axis, such as \"0,2.5; -1,1\"{value.Instead}.")),
        ];
    }

    /// <param name="types">Those to suggest for a misspelt type, if not all.</param>
    public static BoundaryCondition Boundary(OptionValue condition, string? types)
    {
        var (type, data) = BoundaryParts(condition);
        return new BoundaryCondition((BoundaryType)ChoiceNames.Read(typeof(BoundaryType), type, types), data?.ToFormula());
    }

    /// <summary>Splits <c>TYPE[:DATA]</c>, or the table <c>{ type, value }</c>.</summary>
    public static (OptionValue Type, OptionValue? Data) BoundaryParts(OptionValue condition)
    {
        if (!condition.IsTable)
        {
            string[] parts = condition.Text().Split(':', 2);
            return (condition.WithText(parts[0]), parts is [_, var data] ? condition.WithText(data) : null);
        }

        string[] keys = ["type", "value"];
        if (condition.Items.FirstOrDefault(member => !keys.Contains(member.Name)) is { } unknown)
            throw new InputException(Spelling.Unknown("key", unknown.Name!, keys));
        return (
            condition.Items.FirstOrDefault(member => member.Name == "type") ?? throw new InputException("the key 'type' is missing."),
            condition.Items.FirstOrDefault(member => member.Name == "value"));
    }

    /// <summary>A box's sides may be typed in any case. Of two spellings of one side, the later counts.</summary>
    public static Dictionary<string, BoundaryCondition> InLowerCase(IReadOnlyDictionary<string, BoundaryCondition> sides) =>
        sides.GroupBy(side => side.Key.ToLowerInvariant()).ToDictionary(side => side.Key, side => side.Last().Value);
}
