using Parlot;

namespace TaskSolver.Solvers.Formulas;

/// <summary>Cuts a formula into numbers, names and symbols, one token ahead of the parser.</summary>
internal sealed class Tokens
{
    private readonly Scanner scanner;

    public Tokens(FormulaText text)
    {
        scanner = new Scanner(text.Plain);
        Advance();
    }

    /// <summary>The token in its plain form; empty at the end.</summary>
    public string Current { get; private set; } = "";

    public int Offset { get; private set; }

    public bool IsNumber => Current.Length > 0 && IsMantissaPart(Current[0]);

    public bool IsName => Current.Length > 0 && !IsNumber && IsNamePart(Current[0]) && Current is not ("and" or "or" or "not");

    public bool Skip(string token)
    {
        if (Current != token)
            return false;
        Advance();
        return true;
    }

    public void Advance()
    {
        var cursor = scanner.Cursor;
        scanner.SkipWhiteSpace();
        Offset = cursor.Offset;
        if (scanner.ReadWhile(IsMantissaPart))
            ReadExponent(cursor);
        else if (!scanner.ReadWhile(IsNamePart) && Offset < cursor.Buffer.Length)
            cursor.Advance(IsPair(cursor.Current, cursor.PeekNext()) ? 2 : 1);
        Current = cursor.Buffer[Offset..cursor.Offset];
    }

    private static bool IsPair(char first, char second) =>
        (first, second) is ('*', '*') or ('&', '&') or ('|', '|') or ('<' or '>' or '=' or '!', '=');

    // Any run of digits and points is one token, so that 1.2.3 is reported as a bad number.
    private static bool IsMantissaPart(char character) => char.IsAsciiDigit(character) || character == '.';

    private static bool IsNamePart(char character) => char.IsLetter(character) || char.IsAsciiDigit(character) || character == '_';

    // Without digits after it, the e is a name, as in 2e or 2exp(x), and the parser asks for the missing '*'.
    private void ReadExponent(Cursor cursor)
    {
        int prefix = cursor.PeekNext() is '+' or '-' ? 2 : 1;
        if (cursor.Current == 'e' && char.IsAsciiDigit(cursor.PeekNext(prefix)))
        {
            cursor.Advance(prefix);
            scanner.ReadWhile(char.IsAsciiDigit);
        }
    }
}
