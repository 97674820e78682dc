using System.Text.RegularExpressions;
using CsvHelper;

namespace TaskSolver.Solvers.Meshes;

/// <summary>Splits a file of cell values into fields of text: the rows from the first number to the last, and the titles above.</summary>
internal sealed partial class ValueTable
{
    private const int MostTitles = 50;

    /// <summary>The space in "layer 3". Such a number only names the data, so it is joined to its word.</summary>
    private const string Ordinal = @"(?i) (?<=\b(layer|reali[sz]ation|model|case|run|table|version) )(?=\d+(?![.,]?\d))";

    /// <summary>A line up to a comment. The signs in 20%, in "porosity (%)", in "cell #,k" and between quotes start none.</summary>
    private const string BeforeComment = @"^(?>[^""#%/-]+|""[^""]*""|(?<=[\p{L}(\[] ?)[#%](?=[,;\t)\]])|(?<=\d)%|-(?!-)|/(?!/)|"")*";

    public ValueTable(ValueReader reader, string text, int cells)
    {
        text = ValueReader.JoinThousands(text);
        string plain = LineToClean().Replace(text, line => WithoutComment(reader, text, line));
        Separator = plain.AsSpan().ContainsAny(",;\t") ? SeparatorOf(reader, plain.Split('\n'), cells) : ' ';
        var rows = Split(plain, Separator);
        int first = rows.FindIndex(row => row.Fields.Any(IsNumber)), end = rows.FindLastIndex(row => row.Fields.Any(IsNumber)) + 1;
        if (first < 0)
            throw reader.Refusal($"the file has no rows of numbers. {(rows is [.., var last] ? $"It ends with {last}." : "It is empty.")}");
        if (first > MostTitles)
            throw reader.Refusal($"more than the limit of {MostTitles} titles stand above the values. Remove them, or put # before each.");
        (Titles, Rows) = (rows[..first], rows[first..end]);
        SkippedLinesNote = string.Concat(Titles.TakeLast(1).Concat(rows.Skip(end).Take(1))
            .Select(row => $" Line {row.Line}, {row}, was passed over.")) + NoteOnDoubtfulComment(text);

        // NumPy writes its header as a comment just above the rows.
        string comment = text.Split('\n', Rows[0].Line) is [.., var above, _] ? Regex.Match(above, @"^\s*[#%]+(.*)").Groups[1].Value : "";
        Titles.AddRange(Split(comment, comment.Contains(Separator) ? Separator : ' ').Select(row => row with { Line = Row.InComment }));
    }

    /// <summary>A space stands for any white space.</summary>
    public char Separator { get; }

    /// <summary>The lines of text above the rows. The last may come from a comment.</summary>
    public List<Row> Titles { get; }

    public List<Row> Rows { get; }

    /// <summary>For the error that values are missing: names the skipped lines that may be rows with a mistake.</summary>
    public string SkippedLinesNote { get; }

    /// <summary>Whether a field is meant as one number or several. It may still be malformed.</summary>
    public static bool IsNumber(string field) => Regex.IsMatch(field, @"^([-+−]?[.,]?\d[-+−.,;*\d\seEdD]*|[-+]?(?i:nan|inf|infinity))$");

    /// <summary>Whether text has a number as a word of its own, unlike m2 or SPE10.</summary>
    [GeneratedRegex(@"(?n)(?<![^\s,;:=""(\[])[-+−]?[.,]?(?>\d+)([.,](?>\d+))*\.?([eEdD][-+−]?\d+)?(?![^\s,;"")\]*])")]
    public static partial Regex NumberInText();

    /// <summary>The columns in which some field passes the test.</summary>
    public static int[] Columns(List<Row> rows, Func<string, bool> test)
    {
        bool[] isFound = new bool[rows.Max(row => row.Fields.Length)];
        foreach (var row in rows)
        {
            for (int at = 0; at < row.Fields.Length; at++)
                isFound[at] = isFound[at] || test(row[at]);
        }

        return [.. Enumerable.Range(0, isFound.Length).Where(at => isFound[at])];
    }

    private static List<Row> Split(string text, char separator)
    {
        using var csv = CsvReader.FromText(separator == ' ' ? text.Replace('\t', ' ') : text,
            new CsvReaderOptions { Separator = separator, HasHeader = false, TrimWhitespace = true, TrackLineNumbers = true });
        List<Row> rows = [];
        for (Func<int, string> field = at => csv.GetString(at).Trim(); csv.Read();)
        {
            if (new Row((int)csv.LineNumber, [.. Enumerable.Range(0, csv.FieldCount).Select(field)]) is { Width: > 0 } row)
                rows.Add(separator == ' ' ? row.Filled : row);
        }

        return rows;
    }

    private static int LineOf(string text, Match match) => text.AsSpan(0, match.Index).Count('\n') + 1;

    /// <summary>A spreadsheet shows ##### for a number that does not fit. Alone on its line, that also reads as a comment.</summary>
    private static string NoteOnDoubtfulComment(string text) =>
        Regex.Matches(text, @"(?m)#(?<=^#)[^\s\p{Ll}]+(?=[ \t]*$)").LastOrDefault() is { } comment
            ? $" Line {LineOf(text, comment)}, {InputFile.Quote(comment.Value)}, was taken for a comment."
            : "";

    /// <summary>Also drops the slash that closes the values in Eclipse and Fortran, and joins "layer 3" in a title.</summary>
    private static string WithoutComment(ValueReader reader, string text, Match line)
    {
        int end = Regex.Match(line.Value, BeforeComment).Length;
        if (SpreadsheetErrors.Fault(line.Value, end) is { } fault)
            throw reader.Refusal(fault, LineOf(text, line));
        string content = line.Value[..end].TrimEnd(' ', '/'), title = Regex.Replace(content, Ordinal, "_");
        return NumberInText().IsMatch(title) ? content : title;
    }

    /// <summary>Guesses the separator from the lines that have numbers. The hard part is to tell it from a decimal comma.</summary>
    private static char SeparatorOf(ValueReader reader, string[] lines, int cells)
    {
        string[] rows = [.. lines.Where(line => NumberInText().IsMatch(line))
            .Select(line => line.Contains('"') ? Regex.Replace(line, "\"[^\"]*\"", "\"\"") : line)];

        // A semicolon or a tab separates if half of the rows have one. A tab after a comma does not count.
        foreach (char separator in ";\t")
        {
            if (2 * rows.Count(row => row.Trim().Replace(",\t", ",").Contains(separator)) >= rows.Length)
                return separator;
        }

        // A comma separates if the file has decimal points, or if it lacks a digit on one side or follows another in the same word.
        const string Thousands = @"(?<![\d.,])[1-9]\d{0,2}(\.\d{3})+(?![\d.eEdD])";
        const string NoDecimalComma = @"[\d""],(?!\d)|(?<!\d),\s*[-+−.\d""]|,\d[^\s,]*,";
        bool hasDecimalPoints = rows.Any(row => row.Contains('.') && Regex.Replace(row, Thousands, "").Contains('.'));
        if (rows.Any(row => row.Contains(',') && (hasDecimalPoints || Regex.IsMatch(row, NoDecimalComma))))
            return ',';
        if (!rows.All(row => row.Contains(',') && !row.Trim().AsSpan().ContainsAny(" \t")))
            return ' ';

        // Every row is like 1,5. The count of the rows, a header, or a zero after the comma may tell one value from two.
        string? header = lines.TakeWhile(line => !NumberInText().IsMatch(line)).LastOrDefault(line => line.Trim() != "");
        if (rows.Length != cells || header?.Contains(',') == true)
            return ',';
        return header is not null || rows.Any(row => row.Contains(",0", StringComparison.Ordinal))
            ? ' '
            : throw reader.Refusal($"{InputFile.Quote(rows[0])} could be one value or two. Use decimal points, or add a header.");
    }

    /// <summary>A line that may hold a comment, a slash, an error value or an ordinal.</summary>
    [GeneratedRegex(@"(?m)^.*(?:[#%/:]|--|[a-zA-Z] \d).*")]
    private static partial Regex LineToClean();

    internal readonly record struct Row(int Line, string[] Fields)
    {
        /// <summary>The line of a title that is a comment, and so cannot be at fault.</summary>
        public const int InComment = 0;

        public string this[int column] => column < Fields.Length ? Fields[column] : "";

        /// <summary>The number of fields that are not empty.</summary>
        public int Width => Fields.Length - Fields.AsSpan().Count("");

        public Row Filled => Width == Fields.Length ? this : this with { Fields = Array.FindAll(Fields, text => text != "") };

        public override string ToString() => InputFile.Quote(string.Join(' ', Fields).Trim());
    }
}
