namespace TaskSolver.Solvers.Formulas;

/// <summary>Says why the parser could not go on, in terms of what the user probably meant.</summary>
internal static class SyntaxErrors
{
    private const string DecimalHint = "The decimal point is '.', as in 1.5.";

    /// <summary>A number, a name or a bracket was due at <paramref name="offset"/>.</summary>
    public static InputException ExpectedValue(FormulaText text, int offset, string found)
    {
        var before = text.Plain.AsSpan(0, offset).TrimEnd();
        bool atEnd = offset == text.Plain.Length;
        if (atEnd && before.IsEmpty)
            return text.Error(0, "the formula is empty.");
        if ((atEnd || text.Plain[offset] == ';') && (before.IsEmpty || before[^1] == ';'))
            return text.Error(offset, "a component is empty; remove the extra ';'.");
        if (atEnd)
            return text.Error(offset, "the formula ends where a number, a name or '(' is expected.");
        string? cause = found.Length == 1 ? Foreign(text, offset) : null;
        return text.Error(offset, cause ?? $"a number, a name or '(' is expected before '{found}'.");
    }

    /// <summary>A value ended, and what follows is no operator. <paramref name="opening"/> locates the open bracket, if any.</summary>
    public static InputException ExpectedOperator(FormulaText text, int offset, int? opening)
    {
        char next = offset < text.Plain.Length ? text.Plain[offset] : ';';
        if (next == ';' && opening is { } bracket)
            return text.Error(bracket, "unbalanced bracket: this '(' is never closed.");

        return text.Error(offset, next switch
        {
            ';' => "one formula is expected here, but ';' starts another component.",
            ')' => "unbalanced bracket: this ')' closes nothing.",
            ',' when IsDecimalComma(text, offset) => $"unexpected ','. {DecimalHint}",
            ',' => "',' only separates a function's arguments. Components are separated by ';'.",
            '!' => "unexpected '!'. There is no factorial; 'not equal' is '!='.",
            '(' or '.' => MissingProduct(text, offset),
            _ when char.IsLetter(next) || char.IsAsciiDigit(next) => MissingProduct(text, offset),
            _ => Foreign(text, offset) ?? $"unexpected '{next}'.",
        });
    }

    public static InputException UnknownVariable(FormulaText text, int offset, int length)
    {
        string name = text.Plain.Substring(offset, length), written = FormulaText.Shorten(text.Original.Substring(offset, length));
        if (Vocabulary.FindFunction(name) is not null)
            return text.Error(offset, $"'{written}' is a function and needs brackets, as in {name}(x).");
        if (name is "np" or "numpy" or "math" && text.Plain.AsSpan(offset + length).StartsWith('.'))
            return text.Error(offset, $"names have no prefix; remove '{written}.'.");
        if (SplitAfterValue(text, name) is var (head, tail) && text.FindValue(tail) is not null)
            return text.Error(offset, $"unknown variable '{written}'. Did you mean '{head}*{tail}'?");

        // Every letter is one edit from x, so a suggestion for a single letter would be noise.
        return text.Error(offset, length == 1
            ? $"unknown variable '{written}'. Choose from: {string.Join(", ", text.ValueNames)}."
            : Spelling.Unknown("variable", written, text.ValueNames));
    }

    public static InputException UnknownFunction(FormulaText text, int offset, int length)
    {
        string written = FormulaText.Shorten(text.Original.Substring(offset, length));
        return text.FindValue(text.Plain.Substring(offset, length)) is not null
            ? text.Error(offset + length, $"a '*' is missing between '{written}' and '('.")
            : text.Error(offset, Spelling.Unknown("function", written, Vocabulary.FunctionNames));
    }

    public static InputException ArgumentCount(FormulaText text, int start, int end, Function function, int given)
    {
        string expected = $"{function.Arity}{(function.IsVariadic ? " or more" : "")} argument{(function.Arity == 1 ? "" : "s")}";
        bool hasDecimalComma = given > function.Arity && Enumerable.Range(start, end - start).Any(offset => IsDecimalComma(text, offset));
        return text.Error(start, $"'{function.Name}' takes {expected}, not {given}.{(hasDecimalComma ? " " + DecimalHint : "")}");
    }

    private static (string Head, string Tail)? SplitAfterValue(FormulaText text, string name) =>
        text.ValueNames.Append("π").FirstOrDefault(head => name.StartsWith(head, StringComparison.Ordinal)) is { } found
            ? (found, name[found.Length..])
            : null;

    private static string MissingProduct(FormulaText text, int offset) =>
        $"an operator such as '*' is missing before '{text.Original[offset]}'.";

    private static bool IsDecimalComma(FormulaText text, int offset) =>
        text.Plain[offset] == ',' && offset > 0 && offset + 1 < text.Plain.Length
        && char.IsAsciiDigit(text.Plain[offset - 1]) && char.IsAsciiDigit(text.Plain[offset + 1]);

    /// <summary>The cause, if the character is wrong wherever it stands.</summary>
    private static string? Foreign(FormulaText text, int offset) => text.Plain[offset] switch
    {
        '=' => "unexpected '='. Give only the right-hand side; to compare, write '==', '<=' or '>='.",
        '&' => "unexpected '&'. Write '&&' or 'and'.",
        '|' => "unexpected '|'. Write '||' for 'or', and abs(x) for an absolute value.",
        '%' => "unexpected '%'. Write mod(a, b).",
        '?' or ':' => "there is no '?:' operator. Write if(condition, a, b).",
        '[' or ']' or '{' or '}' => $"unexpected '{text.Plain[offset]}'. Only round brackets group.",
        '²' or '³' => $"unexpected '{text.Plain[offset]}'. Write powers with '^', as in x^2.",
        var other when char.IsControl(other) || char.IsSurrogate(other) => $"unexpected character U+{(int)other:X4}.",
        var other when !"+-*/^<>!(),;≤≥≠".Contains(other) => $"unexpected character '{other}'.",
        _ => null,
    };
}
