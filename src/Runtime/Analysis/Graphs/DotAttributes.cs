namespace TaskSolver.Runtime.Analysis;

/// <summary>An attribute as it is written, with its position in the file.</summary>
internal sealed record DotValue(string Key, ReadOnlyMemory<char> Text, int Position);

/// <summary>The attributes of a node or an edge that a task graph uses. One that was never given is null.</summary>
/// <remarks>
/// Each has a place of its own, so which of them counts does not depend on their order in the file. An empty value replaces an
/// earlier one or a default like any other, and then means unset: Graphviz writes it for a node that comes before the default.
/// </remarks>
internal readonly record struct DotAttributes(
    DotValue? Cost, DotValue? Size, DotValue? Weight, DotValue? Bytes, DotValue? Kind, DotValue? Category)
{
    public DotValue? TaskCost => IfSet(Cost) ?? IfSet(Size) ?? IfSet(Weight);

    public DotValue? TaskBytes => IfSet(Bytes);

    public DotValue? TaskKind => IfSet(Kind) ?? IfSet(Category);

    public DotValue? EdgeBytes => IfSet(Bytes) ?? IfSet(Size) ?? IfSet(Weight);

    public DotAttributes With(DotValue value) => value.Key switch
    {
        "cost" => this with { Cost = value },
        "size" => this with { Size = value },
        "weight" => this with { Weight = value },
        "bytes" => this with { Bytes = value },
        "kind" => this with { Kind = value },
        "category" => this with { Category = value },
        _ => this,
    };

    public DotAttributes With(DotAttributes later) => new(
        later.Cost ?? Cost, later.Size ?? Size, later.Weight ?? Weight, later.Bytes ?? Bytes, later.Kind ?? Kind,
        later.Category ?? Category);

    private static DotValue? IfSet(DotValue? value) => value is null || value.Text.Span.IsWhiteSpace() ? null : value;
}
