using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using TaskSolver.Runtime;

namespace TaskSolver.Solvers;

/// <summary>Reads a scalar, a diagonal or a whole tensor for each cell of a mesh, from text or CSV.</summary>
public static partial class CellValues
{
    private const string Key = "diffusion-file";

    private static readonly string[] Labels = ["", "i", "j", "id", "index", "cell", "element", "no", "row", "col", "column", "x", "y", "z"];

    /// <summary>Reads the values in the order of a Gmsh file's cells, or with x fastest on a box, before any split or refinement.</summary>
    /// <returns>For each cell, one value, or one for each axis, or a tensor row by row.</returns>
    /// <exception cref="InputException">The file cannot be read, or its values do not fit the mesh.</exception>
    public static IReadOnlyList<double> Read(string path, UnstructuredMesh mesh)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        ArgumentNullException.ThrowIfNull(mesh);
        var table = new ValueTable(path, Encoding.UTF8.GetString(DataFile.Read(path, Key)), mesh.OriginCount);
        var (cells, dimension, rows) = (mesh.OriginCount, mesh.Dimension, table.Rows);
        int[] kept = [.. Enumerable.Range(0, table.Columns)];
        if (rows.Count == cells && table.Columns > 1)
        {
            kept = Array.FindAll(kept, column => !IsLabel(table, column));
            if (kept.Length != 1 && kept.Length != dimension && kept.Length != dimension * dimension)
            {
                throw Refusal(path, $"there is a row for each cell, but {kept.Length} columns of values and not 1, {dimension} or "
                    + $"{dimension * dimension}. Columns are left out if a header names them x, y, z, i, j or id.");
            }

            VerifyOrder(path, table, mesh);
        }
        else if (mesh.Grid is [int along, int across] && table.Columns > 1)
        {
            // A spreadsheet of the box may number its columns above, and its rows to the left.
            rows = rows.Count == across + 1 && table.Columns == along && Counts(rows[0]) ? rows[1..] : rows;
            kept = table.Columns == along + 1 && Counts([.. rows.Select(row => row[0])]) ? kept[1..] : kept;
            if (along != across && along > 1 && across > 1 && rows.Count == along && kept.Length == across)
            {
                throw Refusal(path, $"there are {along} rows of {across} values, but x must run along a row: "
                    + $"transpose it to {across} rows of {along}, or write one value a line.");
            }
        }

        double[] values = [.. rows.SelectMany(row => table.Columns == 0 ? row : kept.Select(column => row[column]))];
        return values.Length == cells || (rows.Count == cells && table.Columns > 1)
            ? values
            : throw Refusal(path,
                FormattableString.Invariant($"the file has {values.Length:N0} values, but the mesh has {cells:N0} cells.{table.Skipped}"));
    }

    private static bool IsLabel(ValueTable table, int column) =>
        (table.Header.Length == table.Columns && Labels.Contains(table.Header[column].ToLowerInvariant()))
        || (column == 0 && Counts([.. table.Rows.Select(row => row[0])]));

    private static bool Counts(double[] values) =>
        values is [0 or 1, _, ..] && values.Select((value, at) => value == values[0] + at).All(isNext => isNext);

    /// <summary>Rows are taken in their order, so columns that show another order must not be passed over.</summary>
    private static void VerifyOrder(string path, ValueTable table, UnstructuredMesh mesh)
    {
        int slow = Array.FindIndex(table.Header, name => name is "y" or "Y");
        if (table.Header.Length != table.Columns || mesh.Grid.Count == 0 || slow < 0)
            return;
        int along = mesh.Grid[0], across = mesh.Grid[1];
        if ((along > 1 && table.Rows[1][slow] != table.Rows[0][slow]) || (across > 1 && table.Rows[along][slow] <= table.Rows[0][slow]))
            throw Refusal(path, "the rows must be sorted with x running fastest, and y rising.");
    }

    private static InputException Refusal(string place, string cause) => new($"{place}: {cause}") { Key = Key };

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

    /// <summary>The numbers of a file, row by row, below any titles.</summary>
    private sealed class ValueTable
    {
        private const int MostTitles = 50, MostValues = 200_000_000;

        private readonly string path;
        private long count;

        public ValueTable(string path, string text, int cells)
        {
            this.path = path;
            var lines = text.Replace("\r\r\n", "\n", StringComparison.Ordinal).ReplaceLineEndings("\n").Split('\n')
                .Select((line, at) => (Number: at + 1, Text: WithoutComment(line)))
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
            Header = [.. title.Split(title.AsSpan().ContainsAny(",;\t") ? [',', ';', '\t'] : [' '], StringSplitOptions.TrimEntries)
                .Where((name, at) => name != "" || at == 0).Select(name => name.Trim('"'))];
            Rows = lines.ConvertAll(line => ReadRow(line.Text, line.Number, fields));
            Columns = Rows.TrueForAll(row => row.Length == Rows[0].Length) ? Rows[0].Length : 0;
            if (Columns > 0 && Header.Length > Columns && StartsWithLabel(title))
                throw Refusal(path, $"the header {DataFile.Quote(title)} names {Header.Length} columns, but only {Columns} have values.");
        }

        /// <summary>A sentence on the last line above the values, which may be a row with a mistake.</summary>
        public string Skipped { get; }

        public string[] Header { get; }

        public List<double[]> Rows { get; }

        /// <summary>0 if the rows differ.</summary>
        public int Columns { get; }

        private static bool StartsWithLabel(string line) =>
            line.Split(',', ';', '\t') is [var name, _, ..] && name != "" && Labels.Contains(name.Trim(' ', '"').ToLowerInvariant());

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
}
