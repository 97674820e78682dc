using System.Globalization;

namespace TaskSolver.Solvers.Formulas;

/// <summary>What the user typed, its plain form for the parser, and errors that point into it.</summary>
internal sealed class FormulaText
{
    public const int MaximumLength = 500_000;

    private const int QuotedLength = 80;

    public FormulaText(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        Original = text;
        if (text.Length > MaximumLength)
            throw Error(MaximumLength, $"the formula is longer than the limit of {MaximumLength} characters.");

        Plain = string.Concat(text.Select(Simplify));
    }

    public string Original { get; }

    /// <summary>Lower case, with ASCII for pasted symbols. Characters map one to one, so offsets hold in both.</summary>
    public string Plain { get; }

    /// <summary>The variables by name, where they are not x, y, z and t.</summary>
    public IReadOnlyDictionary<string, Node>? Variables { get; init; }

    public string[] ValueNames => Variables is null ? Vocabulary.ValueNames : [.. Variables.Keys, "pi", "e"];

    /// <summary>Cuts a name or a number to a length that suits a message.</summary>
    public static string Shorten(string word) => word.Length <= 32 ? word : word[..32] + "…";

    public Node? FindValue(string name) =>
        Vocabulary.FindValue(name) is var usual && (Variables is null || usual is { IsConstant: true })
            ? usual
            : Variables.GetValueOrDefault(name);

    public InputException Error(int offset, string cause)
    {
        int start = Math.Clamp(offset - (QuotedLength / 2), 0, Math.Max(0, Original.Length - QuotedLength));
        int end = Math.Min(Original.Length, start + QuotedLength);
        string excerpt = string.Concat(Original[start..end].Select(character => char.IsControl(character) ? ' ' : character));
        string quote = (start > 0 ? "…" : "") + excerpt + (end < Original.Length ? "…" : "");

        var before = Original.AsSpan(0, offset);
        string line = Original.Contains('\n') ? $"line {before.Count('\n') + 1}, " : "";
        return new InputException($"formula '{quote}', {line}column {offset - before.LastIndexOf('\n')}: {cause}");
    }

    private static char Simplify(char character) => character switch
    {
        '−' or '–' or '‐' or '‑' => '-',
        '×' or '·' or '⋅' or '∙' or '∗' => '*',
        '÷' or '∕' => '/',
        _ when char.IsWhiteSpace(character) || char.GetUnicodeCategory(character) == UnicodeCategory.Format => ' ',
        _ => char.IsAscii(character) ? char.ToLowerInvariant(character) : character,
    };
}
