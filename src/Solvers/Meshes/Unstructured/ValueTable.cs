using System.Globalization;
using System.Text.RegularExpressions;
using TaskSolver.Runtime;

namespace TaskSolver.Solvers;

/// <summary>The numbers of a file, row by row, below any titles.</summary>
internal sealed partial class ValueTable
{
    public const string Key = "diffusion-file";

    private const int MostTitles = 50, MostValues = 200_000_000;

    private readonly string path;
    private long count;

    public ValueTable(string path, string text, int cells)
    {
        this.path = path;
        string[] whole = text.Replace("\r\r\n", "\n", StringComparison.Ordinal).ReplaceLineEndings("\n").Split('\n');
        var lines = whole.Select((line, at) => (Number: at + 1, Text: WithoutComment(line)))
            .Where(line => line.Text.AsSpan().ContainsAnyExcept(" \t,;\"")).ToList();
        int first = lines.FindIndex(line => line.Text.Split([' ', '\t', ',', ';', '"'], StringSplitOptions.RemoveEmptyEntries)
            .All(NumberStart().IsMatch));
        if (first is < 0 or > MostTitles)
            throw Refusal(path, "the file has no rows of numbers alone. Remove any columns of text.");

        // A header over numbered rows starts with an empty field, and its names may be numbers.
        if (first + 1 < lines.Count && lines[first].Text[0] is ',' or ';' && lines[first + 1].Text[0] != lines[first].Text[0])
            first++;
        Skipped = first > 0 ? $" Line {lines[first - 1].Number}, {DataFile.Quote(lines[first - 1].Text)}, was taken for a title." : "";

        // A row of units may stand between the names and the values.
        string title = first > 1 && StartsWithLabel(lines[first - 2].Text) && !StartsWithLabel(lines[first - 1].Text)
            ? lines[first - 2].Text
            : first > 0 ? lines[first - 1].Text : "";
        lines = lines[first..];
        var fields = HasDecimalCommas(title, lines.ConvertAll(line => line.Text), cells) ? OtherFields() : CommaFields();
        Rows = lines.ConvertAll(line => ReadRow(line.Text, line.Number, fields));
        Columns = Rows.TrueForAll(row => row.Length == Rows[0].Length) ? Rows[0].Length : 0;

        // NumPy writes its header as a comment.
        string[] commented = title == "" && lines[0].Number > 1 ? NamesIn(whole[lines[0].Number - 2].TrimStart('#', '%', ' ')) : [];
        Header = commented.Length == Columns && commented.Any(ValueColumns.IsLabel) ? commented : NamesIn(title);
        if (Columns > 0 && Header.Length > Columns && StartsWithLabel(title))
            throw Refusal(path, $"the header {DataFile.Quote(title)} names {Header.Length} columns, but only {Columns} have values.");
    }

    /// <summary>A sentence on the last line above the values, which may be a row with a mistake.</summary>
    public string Skipped { get; }

    /// <summary>The names in lower case, without units, spaces or underscores.</summary>
    public string[] Header { get; }

    public List<double[]> Rows { get; }

    /// <summary>0 if the rows differ.</summary>
    public int Columns { get; }

    public static InputException Refusal(string place, string cause) => new($"{place}: {cause}") { Key = Key };

    public static bool Counts(double[] values) =>
        values is [0 or 1, _, ..] && values.Select((value, at) => value == values[0] + at).All(isNext => isNext);

    [GeneratedRegex(@"^[-+−]?(\d|[.,]\d|nan\b|inf)", RegexOptions.IgnoreCase)]
    private static partial Regex NumberStart();

    [GeneratedRegex(@"""[^""]*""|[^\s,;""]+|[,;]")]
    private static partial Regex CommaFields();

    [GeneratedRegex(@"""[^""]*""|[^\s;""]+|;")]
    private static partial Regex OtherFields();

    [GeneratedRegex(@"^[^.,]*(\d,\d[^.,]*[\s;][^.,]*)*\d,\d[^.,]*$", RegexOptions.NonBacktracking)]
    private static partial Regex DecimalCommas();

    /// <summary>A spreadsheet's error values start no comment.</summary>
    [GeneratedRegex(@"#(?!N/A|[A-Z/0]+[!?])|%|--|//")]
    private static partial Regex CommentStart();

    [GeneratedRegex(@"\([^()]*\)|\[[^\[\]]*\]")]
    private static partial Regex Unit();

    [GeneratedRegex(@"(?<![\d,])[1-9]\d{0,2},\d{3}(?![\deE])")]
    private static partial Regex Thousands();

    private static string NameIn(string text) => string.Concat(Unit().Replace(text, "").Split(' ', '_', '"')).ToLowerInvariant();

    private static string[] NamesIn(string title) =>
    [
        .. Unit().Replace(title, "").Split(title.AsSpan().ContainsAny(",;\t") ? [',', ';', '\t'] : [' '], StringSplitOptions.TrimEntries)
            .Where((name, at) => name != "" || at == 0).Select(NameIn),
    ];

    private static bool StartsWithLabel(string line) =>
        line.Split(',', ';', '\t') is [var name, _, ..] && name != "" && ValueColumns.IsLabel(NameIn(name));

    /// <summary>A slash ends the values of an Eclipse keyword.</summary>
    private static string WithoutComment(string line)
    {
        line = CommentStart().Match(line) is { Success: true } comment ? line[..comment.Index] : line;
        return line.Replace('\u00A0', ' ').Trim(' ', '\u001A', '\0', '\uFEFF').TrimEnd('/');
    }

    private bool HasDecimalCommas(string title, List<string> lines, int cells)
    {
        var withCommas = lines.FindAll(line => line.Contains(','));
        bool hasPoints = lines.Exists(line => line.Contains('.'));
        if (hasPoints && withCommas.Find(line => line.TrimEnd(';').Contains(';')) is { } mixed)
            throw Refusal(path, $"the file has points, and decimal commas in {DataFile.Quote(mixed)}. Do not group the thousands.");
        if (withCommas.Count == 0 || hasPoints || !withCommas.TrueForAll(DecimalCommas().IsMatch))
            return false;
        if (withCommas.TrueForAll(line => line.Contains('"') && !line.Contains(';') && Thousands().IsMatch(line)))
            throw Refusal(path, $"the comma in {DataFile.Quote(withCommas[0])} could mark thousands or decimals. Use neither, or points.");
        if (withCommas.Count < lines.Count || lines.Exists(line => line.Trim().AsSpan().ContainsAny(" \t;\"")))
            return true;

        // Every line is like 1,5.
        if (title != "" || lines.Count != cells || lines.Exists(line => line.Contains(",0", StringComparison.Ordinal)))
            return lines.Count == cells && !title.Contains(',');
        var leading = lines.Select(line => double.TryParse(line.Split(',')[0], CultureInfo.InvariantCulture, out double x) ? x : -1);
        return Counts([.. leading])
            ? false
            : throw Refusal(path, $"{DataFile.Quote(lines[0])} could be one value or two. Use decimal points, or add a header.");
    }

    private double[] ReadRow(string line, int number, Regex fields)
    {
        List<double> row = [];
        bool isOpen = false, hasGap = false;
        foreach (var match in fields.EnumerateMatches(line))
        {
            string word = line.Substring(match.Index, match.Length);
            if (word is "," or ";" or "\"\"")
            {
                (hasGap, isOpen) = (hasGap || (isOpen && row.Count > 0 && word != "\"\""), true);
                continue;
            }

            if (hasGap)
                throw Refusal($"{path}, line {number}", "a value is missing.");
            isOpen = false;

            // Eclipse writes 3*0.5 for a value that repeats, and Fortran 1D3 for 1E3.
            string[] parts = word.Trim('"').Replace(',', '.').Replace('\u2212', '-').Replace('d', 'e').Replace('D', 'E').Split('*');
            int repeats = 1;
            if (parts.Length > 2 || (parts.Length == 2 && !int.TryParse(parts[0], NumberStyles.None, null, out repeats))
                || !double.TryParse(parts[^1], NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
                || !double.IsFinite(value))
            {
                throw Refusal($"{path}, line {number}", $"{DataFile.Quote(word)} is not a finite number.");
            }

            if ((count += repeats) > MostValues)
                throw Refusal($"{path}, line {number}", "the file has more than the limit of 200 million values.");
            row.AddRange(Enumerable.Repeat(value, repeats));
        }

        return [.. row];
    }
}
