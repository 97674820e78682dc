using System.Text.RegularExpressions;
using CsvHelper;
using TaskSolver.Runtime;

namespace TaskSolver.Solvers;

/// <summary>The rows of a file of cell values as text, from the first that has a number to the last, and the titles above them.</summary>
internal sealed partial class ValueTable
{
    private const int MostTitles = 50;

    /// <summary>The space in "layer 3". Such a number only names the data, so it is joined to its word.</summary>
    private const string Ordinal = @"(?i)(?<=\b(layer|reali[sz]ation|model|case|run|table|version)) (?=\d+(?![.,]?\d))";

    public ValueTable(ValueReader reader, string text, int cells)
    {
        // No-break spaces that stand between all numbers come from a web page, and group nothing.
        string joined = SpacedThousands().Replace(text, number => string.Concat(number.Value.Where(char.IsAsciiDigit)));
        string[] whole = (Regex.IsMatch(joined, @"\u00A0(?<=\d.)\u00A0*\d") ? text : joined).Replace('\u00A0', ' ').Split('\n');
        string[] lines = [.. whole.Select((line, at) => WithoutComment(reader, line, at + 1))];
        for (int at = 0; at < lines.Length && Regex.Replace(lines[at], Ordinal, "_") is var title && !NumberInText().IsMatch(title); at++)
            lines[at] = title;
        Separator = SeparatorOf(reader, lines, cells);
        var rows = Split(string.Join('\n', lines), Separator);
        int first = rows.FindIndex(row => row.Fields.Any(IsNumber)), end = rows.FindLastIndex(row => row.Fields.Any(IsNumber)) + 1;
        if (first < 0)
            throw reader.Refusal($"the file has no rows of numbers. {(rows is [.., var last] ? $"It ends with {last}." : "It is empty.")}");
        if (first > MostTitles)
            throw reader.Refusal($"more than the limit of {MostTitles} titles stand above the values. Remove them, or put # before each.");
        (Titles, Rows) = (rows[..first], rows[first..end]);

        // A spreadsheet may number the columns of a table whose rows it numbers.
        bool isNumbered = Rows is [var top, { Fields: ["0" or "1", ..] }, ..] && !IsNumber(top[0])
            && top.Fields.Skip(1).Index().All(name => name.Item == "" || name.Item == $"{name.Index + (top[1] == "0" ? 0 : 1)}");
        Rows.RemoveRange(0, isNumbered ? 1 : 0);
        var comment = Rows[0].Line > 1 && whole[Rows[0].Line - 2].TrimStart() is ['#' or '%', .. var above] ? above.TrimStart('#') : "";
        Comment = Split(comment, comment.Contains(Separator) ? Separator : ' ').Select(row => row with { Line = 0 }).FirstOrDefault();

        // Alone on its line, a cell that was too narrow looks like a rule. Only the count of the values can tell.
        int rule = Array.FindLastIndex(whole, line => line.StartsWith('#') && Regex.IsMatch(line, @"^#[^\s\p{Ll}]+\s*$"));
        PassedOver = string.Concat(Titles.TakeLast(1).Concat(rows.Skip(end).Take(1))
            .Select(row => $" Line {row.Line}, {row}, was passed over."))
            + (rule < 0 ? "" : $" Line {rule + 1}, {InputFile.Quote(whole[rule].Trim())}, was taken for a comment.");
    }

    /// <summary>A space stands for any white space.</summary>
    public char Separator { get; }

    public List<Row> Titles { get; }

    public List<Row> Rows { get; }

    /// <summary>A comment just above the rows, which is where NumPy writes a header. Its line is given as 0.</summary>
    public Row? Comment { get; }

    /// <summary>Sentences on lines that may be rows with a mistake.</summary>
    public string PassedOver { get; }

    /// <summary>Whether a field is meant as one number or several. It may still be malformed.</summary>
    public static bool IsNumber(string field) => Numeric().IsMatch(field);

    /// <summary>Whether text has a number as a word of its own, unlike m2 or SPE10.</summary>
    [GeneratedRegex(@"(?<![^\s,;:=""(\[])[-+−]?[.,]?(?>\d+)([.,](?>\d+))*\.?([eEdD][-+−]?\d+)?(?![^\s,;"")\]*])")]
    public static partial Regex NumberInText();

    /// <summary>Those in which some field passes the test.</summary>
    public static int[] Columns(List<Row> rows, Func<string, bool> test)
    {
        HashSet<int> found = [];
        rows.ForEach(row => found.UnionWith(Enumerable.Range(0, row.Fields.Length).Where(at => !found.Contains(at) && test(row[at]))));
        return [.. found.Order()];
    }

    private static List<Row> Split(string text, char separator)
    {
        using var csv = CsvReader.FromText(separator == ' ' ? text.Replace('\t', ' ') : text,
            new CsvReaderOptions { Separator = separator, HasHeader = false, TrimWhitespace = true, TrackLineNumbers = true });
        List<Row> rows = [];
        while (csv.Read())
        {
            var fields = Enumerable.Range(0, csv.FieldCount).Select(field => csv.GetString(field).Trim());
            if ((string[])[.. fields.Where(field => separator != ' ' || field != "")] is var row && row.Any(field => field != ""))
                rows.Add(new Row((int)csv.LineNumber, row));
        }

        return rows;
    }

    /// <summary>A slash closes the values, as in Eclipse and Fortran.</summary>
    private static string WithoutComment(ValueReader reader, string line, int number)
    {
        int end = BeforeComment().Match(line).Length;
        return SpreadsheetErrors.Fault(line, end) is { } fault
            ? throw reader.Refusal(fault, number)
            : line[..end].Trim(' ', '\f', '\u001A', '\uFEFF').TrimEnd('/');
    }

    private static char SeparatorOf(ValueReader reader, string[] lines, int cells)
    {
        var rows = lines.Where(line => NumberInText().IsMatch(line)).Select(line => Quoted().Replace(line, "\"\"")).ToList();
        foreach (char separator in ";\t")
        {
            if (2 * rows.Count(row => row.Trim().Replace(",\t", ",").Contains(separator)) >= rows.Count)
                return separator;
        }

        bool hasDecimalPoints = rows.Exists(row => row.Contains('.') && PointedThousands().Replace(row, "").Contains('.'));
        if (rows.Exists(row => row.Contains(',') && (hasDecimalPoints || SeparatingComma().IsMatch(row))))
            return ',';
        if (!rows.TrueForAll(row => row.Contains(',') && !row.Trim().AsSpan().ContainsAny(" \t")))
            return ' ';

        // Every row is like 1,5. The count of the rows, a header, or a zero after the comma may tell one value from two.
        string? header = lines.TakeWhile(line => !NumberInText().IsMatch(line)).LastOrDefault(line => line != "");
        return rows.Count != cells || header?.Contains(',') == true ? ','
            : header is not null || rows.Exists(row => row.Contains(",0", StringComparison.Ordinal)) ? ' '
            : throw reader.Refusal($"{InputFile.Quote(rows[0])} could be one value or two. Use decimal points, or add a header.");
    }

    /// <summary>The signs in 20%, in "porosity (%)", in "cell #,k" and between quotes start no comment.</summary>
    [GeneratedRegex(@"(?n)^(?>[^""#%/-]+|""[^""]*""|(?<=[\p{L}(\[] ?)[#%](?=[,;\t)\]])|(?<=\d)%|-(?!-)|/(?!/)|"")*")]
    private static partial Regex BeforeComment();

    [GeneratedRegex(@"^([-+−]?[.,]?\d[-+−.,;*\d\seEdD]*|[-+]?(?i:nan|inf|infinity))$", RegexOptions.ExplicitCapture)]
    private static partial Regex Numeric();

    /// <summary>A comma that is not the only one within a number.</summary>
    [GeneratedRegex(@"[\d""],(?!\d)|(?<!\d),\s*[-+−.\d""]|,\d[^\s,]*,")]
    private static partial Regex SeparatingComma();

    [GeneratedRegex(@"(?<![\d.,])[1-9]\d{0,2}(\.\d{3})+(?![\d.eEdD])")]
    private static partial Regex PointedThousands();

    [GeneratedRegex(@"""[^""]*""")]
    private static partial Regex Quoted();

    [GeneratedRegex(@"(?<![\d.])[1-9]\d{0,2}([\u00A0\u202F\u2009'’]\d{3})+(?!\d)")]
    private static partial Regex SpacedThousands();

    internal sealed record Row(int Line, string[] Fields)
    {
        public string this[int column] => column < Fields.Length ? Fields[column] : "";

        public Row Filled => this with { Fields = Array.FindAll(Fields, text => text != "") };

        public bool IsAsFullAs(Row other) => Filled.Fields.Length == other.Filled.Fields.Length;

        public override string ToString() => InputFile.Quote(string.Join(' ', Fields).Trim());
    }
}
