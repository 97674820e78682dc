using System.Text;
using TaskSolver.Runtime.Files;

namespace TaskSolver.Runtime.Analysis;

/// <summary>Cuts DOT into names and signs, one ahead of the reader.</summary>
internal sealed class DotTokens(string text)
{
    public const char End = '\0', Word = 'w', Quoted = '"', Arrow = '>', Dashes = '-';

    private int start, next;

    /// <summary>One of the constants, or the sign itself.</summary>
    public char Kind { get; private set; }

    /// <summary>A name without its quotes.</summary>
    public ReadOnlyMemory<char> Text { get; private set; }

    public int Position => start;

    public bool IsName => Kind is Word or Quoted;

    public bool Is(string keyword) => Kind == Word && Text.Span.Equals(keyword, StringComparison.OrdinalIgnoreCase);

    public bool Skip(char kind)
    {
        if (Kind != kind)
            return false;
        Advance();
        return true;
    }

    public InputException Error(string message) => ErrorAt(start, message);

    public InputException ErrorAt(int position, string message) => new($"{text.AsSpan(0, position).Count('\n') + 1}: {message}");

    public InputException Expected(string what) =>
        Error($"expected {what}, not {(Kind == End ? "the end of the file" : InputFile.Quote(Text.Span))}.");

    public void Advance()
    {
        SkipBlanks();
        start = next;
        var rest = text.AsSpan(next);
        if (rest is ['"' or '<', ..])
        {
            (Kind, Text) = (Quoted, rest[0] == '"' ? ReadQuoted().AsMemory() : ReadMarkup());
            return;
        }

        (Kind, int length) = rest switch
        {
            [] => (End, 0),
            ['-', '>', ..] => (Arrow, 2),
            ['-', '-', ..] => (Dashes, 2),
            ['{' or '}' or '[' or ']' or ';' or ',' or '=' or ':', ..] => (rest[0], 1),
            _ when rest[0] == '-' || IsLetter(rest[0]) => (Word, WordLength(rest)),
            _ => throw Error($"unexpected character {InputFile.Quote(rest[..1])}. A name with such characters needs double quotes."),
        };

        // Graphviz reads task-1 as two nodes, which is never what was meant.
        if (Kind == Word && rest[length..] is ['-', not ('>' or '-'), ..])
            throw Error($"unexpected '-' after {InputFile.Quote(rest[..length])}. A name with a hyphen needs double quotes.");
        Text = text.AsMemory(start, length);
        next += length;
    }

    private static bool IsLetter(char letter) =>
        char.IsAsciiLetterOrDigit(letter) || letter is '_' or '.' || (letter > 127 && !char.IsWhiteSpace(letter));

    // Graphviz wants quotes around 1e-3, but programs that write graphs often leave them out.
    private static int WordLength(ReadOnlySpan<char> rest)
    {
        bool isNumber = rest[0] is '-' or '.' or (>= '0' and <= '9');
        int length = 1;
        while (length < rest.Length && (IsLetter(rest[length])
            || (isNumber && rest[(length - 1)..] is ['e' or 'E', '+' or '-', >= '0' and <= '9', ..])))
        {
            length++;
        }

        return length;
    }

    private void SkipBlanks()
    {
        while (next < text.Length)
        {
            var rest = text.AsSpan(start = next);
            if (char.IsWhiteSpace(rest[0]))
                next++;
            else if (rest is ['#', ..] or ['/', '/', ..])
                SkipComment(rest.IndexOf('\n') is >= 0 and var end ? rest[..end] : rest);
            else if (rest is ['/', '*', ..])
                next += rest[2..].IndexOf("*/") is >= 0 and var close ? close + 4 : throw Error("this comment is never closed.");
            else
                return;
        }
    }

    private void SkipComment(ReadOnlySpan<char> comment) =>
        next += SpreadsheetErrors.Fault(comment, 0) is { } fault ? throw Error(fault) : comment.Length;

    private string ReadQuoted()
    {
        var name = new StringBuilder();
        for (int opening = start; ; SkipBlanks())
        {
            if (!text.AsSpan(next).StartsWith('"'))
                throw Error("expected a quoted text after '+'.");
            for (next++; !text.AsSpan(next).StartsWith('"');)
            {
                var (piece, length) = text.AsSpan(next) switch
                {
                    [] => throw Error("this quotation mark is never closed."),
                    ['\\', '"', ..] => ("\"", 2),
                    ['\\', '\\', ..] => (@"\\", 2),
                    ['\\', '\n', ..] => ("", 2),
                    _ => (null, 1),
                };
                _ = piece is null ? name.Append(text[next]) : name.Append(piece);
                next += length;
            }

            next++;
            SkipBlanks();
            start = opening;
            if (!text.AsSpan(next).StartsWith('+'))
                return name.ToString();
            next++;
        }
    }

    private ReadOnlyMemory<char> ReadMarkup()
    {
        for (int depth = 0; next < text.Length;)
        {
            depth += text[next++] switch { '<' => 1, '>' => -1, _ => 0 };
            if (depth == 0)
                return text.AsMemory((start + 1)..(next - 1));
        }

        throw Error("this '<' is never closed.");
    }
}
