using System.Text.RegularExpressions;

namespace TaskSolver.Runtime.Files;

/// <summary>Tells what a spreadsheet saves for a cell that failed or is too narrow, such as #N/A or #####, from a comment.</summary>
internal static partial class SpreadsheetErrors
{
    private const string Known = @"#(N/[ADV]|NV|(DIV/0|VALUE|WERT|NAME|REF|BEZUG|NUM|ZAHL|NULL|SPILL|CALC|ERROR)[!?])|(Err|Fehler):\d{3}";

    // The names differ in every language, so the others are known by their capitals and by standing in the place of a value.
    private const string Any = @"#[#¡¿\p{Lu}][#\p{Lu}\d/._]*[!?]?";

    private const string Anywhere = $@"(?<![^\s,;""])(?!(?<=^\s*)\S+ \p{{L}})({Known})(?![^\s,;""\]])";
    private const string AfterSeparator = $@"(?<=([,;]|\S\t+)""?){Any}(?=""? *([,;\t]|$))";
    private const string BeforeSeparator = $@"(?<=^""?){Any}(?=""?[,;\t] *""?[-+]?[\d#])";
    private const string AfterSpace = @"(?<=\S +)(#{3,}|#[¡¿]?[\p{Lu}/0]+[!?])(?= *([,;]|$)| +[-+]?[\d.,]+(?!\S))";

    /// <summary>Why the line is refused, or null if no error value starts at or before <paramref name="comment"/>.</summary>
    public static string? Fault(ReadOnlySpan<char> line, int comment)
    {
        if (!line.ContainsAny('#', ':'))
            return null;
        var matches = Value().EnumerateMatches(line.TrimEnd());
        return matches.MoveNext() && matches.Current is var match && match.Index <= comment
            ? $"{InputFile.Quote(line.Slice(match.Index, match.Length))} is not a number, but a spreadsheet's error value. "
                + "Mend or widen that cell. If it is a comment, write a space after the first #."
            : null;
    }

    [GeneratedRegex($"(?=[#EF])({Anywhere}|{AfterSeparator}|{BeforeSeparator}|{AfterSpace})", RegexOptions.ExplicitCapture)]
    private static partial Regex Value();
}
