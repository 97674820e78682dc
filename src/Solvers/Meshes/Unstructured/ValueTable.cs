using System.Text.RegularExpressions;
using CsvHelper;

namespace TaskSolver.Solvers;

/// <summary>The rows of a file of cell values as text, from the first that has a number to the last, and the titles above them.</summary>
internal sealed partial class ValueTable
{
    private const int MostTitles = 50;

    /// <summary>The space in "layer 3". Such a number only names the data, so it is joined to its word.</summary>
    private const string Ordinal = @"(?i) (?<=\b(layer|reali[sz]ation|model|case|run|table|version) )(?=\d+(?![.,]?\d))";

    /// <summary>The signs in 20%, in "porosity (%)", in "cell #,k" and between quotes start no comment.</summary>
    private const string BeforeComment = @"^(?>[^""#%/-]+|""[^""]*""|(?<=[\p{L}(\[] ?)[#%](?=[,;\t)\]])|(?<=\d)%|-(?!-)|/(?!/)|"")*";

    public ValueTable(ValueReader reader, string text, int cells)
    {
        text = ValueReader.Ungrouped(text);
        string plain = LineWithSigns().Replace(text, line => Cleaned(reader, text, line));
        Separator = plain.AsSpan().ContainsAny(",;\t") ? SeparatorOf(reader, plain.Split('\n'), cells) : ' ';
        var rows = Split(plain, Separator);
        int first = rows.FindIndex(row => row.Fields.Any(IsNumber)), end = rows.FindLastIndex(row => row.Fields.Any(IsNumber)) + 1;
        if (first < 0)
            throw reader.Refusal($"the file has no rows of numbers. {(rows is [.., var last] ? $"It ends with {last}." : "It is empty.")}");
        if (first > MostTitles)
            throw reader.Refusal($"more than the limit of {MostTitles} titles stand above the values. Remove them, or put # before each.");
        (Titles, Rows) = (rows[..first], rows[first..end]);

        // Alone on its line, a cell that was too narrow looks like a rule. Only the count of the values can tell.
        var rule = Regex.Matches(text, @"(?m)#(?<=^#)[^\s\p{Ll}]+(?=[ \t]*$)").LastOrDefault(Match.Empty);
        PassedOver = string.Concat(Titles.TakeLast(1).Concat(rows.Skip(end).Take(1))
            .Select(row => $" Line {row.Line}, {row}, was passed over."))
            + (rule.Success ? $" Line {LineOf(text, rule)}, {InputFile.Quote(rule.Value)}, was taken for a comment." : "");

        // NumPy writes its header as a comment just above the rows.
        string comment = text.Split('\n', Rows[0].Line) is [.., var above, _] ? Regex.Match(above, @"^\s*[#%]+(.*)").Groups[1].Value : "";
        Titles.AddRange(Split(comment, comment.Contains(Separator) ? Separator : ' ').Select(row => row with { Line = 0 }));
    }

    /// <summary>A space stands for any white space.</summary>
    public char Separator { get; }

    /// <summary>The last has the line 0 if it is a comment.</summary>
    public List<Row> Titles { get; }

    public List<Row> Rows { get; }

    /// <summary>Sentences on lines that may be rows with a mistake.</summary>
    public string PassedOver { get; }

    /// <summary>Whether a field is meant as one number or several. It may still be malformed.</summary>
    public static bool IsNumber(string field) => Regex.IsMatch(field, @"^([-+−]?[.,]?\d[-+−.,;*\d\seEdD]*|[-+]?(?i:nan|inf|infinity))$");

    /// <summary>Whether text has a number as a word of its own, unlike m2 or SPE10.</summary>
    [GeneratedRegex(@"(?n)(?<![^\s,;:=""(\[])[-+−]?[.,]?(?>\d+)([.,](?>\d+))*\.?([eEdD][-+−]?\d+)?(?![^\s,;"")\]*])")]
    public static partial Regex NumberInText();

    /// <summary>Those in which some field passes the test.</summary>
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

    /// <summary>Without its comment, and without the slash that closes the values in Eclipse and Fortran.</summary>
    private static string Cleaned(ValueReader reader, string text, Match line)
    {
        int end = Regex.Match(line.Value, BeforeComment).Length;
        if (SpreadsheetErrors.Fault(line.Value, end) is { } fault)
            throw reader.Refusal(fault, LineOf(text, line));
        string content = line.Value[..end].TrimEnd(' ', '/'), title = Regex.Replace(content, Ordinal, "_");
        return NumberInText().IsMatch(title) ? content : title;
    }

    private static char SeparatorOf(ValueReader reader, string[] lines, int cells)
    {
        string[] rows = [.. lines.Where(line => NumberInText().IsMatch(line))
            .Select(line => line.Contains('"') ? Regex.Replace(line, "\"[^\"]*\"", "\"\"") : line)];
        foreach (char separator in ";\t")
        {
            if (2 * rows.Count(row => row.Trim().Replace(",\t", ",").Contains(separator)) >= rows.Length)
                return separator;
        }

        // Commas separate if a point is not one of thousands, or if one of them is not the only comma within a number.
        const string Thousands = @"(?<![\d.,])[1-9]\d{0,2}(\.\d{3})+(?![\d.eEdD])";
        bool hasPoints = rows.Any(row => row.Contains('.') && Regex.Replace(row, Thousands, "").Contains('.'));
        if (rows.Any(row => row.Contains(',') && (hasPoints || Regex.IsMatch(row, @"[\d""],(?!\d)|(?<!\d),\s*[-+−.\d""]|,\d[^\s,]*,"))))
            return ',';
        if (!rows.All(row => row.Contains(',') && !row.Trim().AsSpan().ContainsAny(" \t")))
            return ' ';

        // Every row is like 1,5. The count of the rows, a header, or a zero after the comma may tell one value from two.
        string? header = lines.TakeWhile(line => !NumberInText().IsMatch(line)).LastOrDefault(line => line.Trim() != "");
        return rows.Length != cells || header?.Contains(',') == true ? ','
            : header is not null || rows.Any(row => row.Contains(",0", StringComparison.Ordinal)) ? ' '
            : throw reader.Refusal($"{InputFile.Quote(rows[0])} could be one value or two. Use decimal points, or add a header.");
    }

    /// <summary>A line that may hold a comment, a slash, an error value or an ordinal.</summary>
    [GeneratedRegex(@"(?m)^.*(?:[#%/:]|--|[a-zA-Z] \d).*")]
    private static partial Regex LineWithSigns();

    internal readonly record struct Row(int Line, string[] Fields)
    {
        public string this[int column] => column < Fields.Length ? Fields[column] : "";

        /// <summary>The number of fields that are not empty.</summary>
        public int Width => Fields.Length - Fields.AsSpan().Count("");

        public Row Filled => Width == Fields.Length ? this : this with { Fields = Array.FindAll(Fields, text => text != "") };

        public override string ToString() => InputFile.Quote(string.Join(' ', Fields).Trim());
    }
}
