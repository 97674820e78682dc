using static TaskSolver.Solvers.Meshes.ValueTable;

namespace TaskSolver.Solvers;

/// <summary>Reads a scalar, a diagonal or a whole tensor for each cell of a mesh, from text, CSV or Eclipse's keywords.</summary>
public static class CellValues
{
    internal const string TextAdvice = " Put # before a remark, or before a title that holds numbers. A column of text needs a header.";

    private const int MostBytes = 1_000_000_000;

    /// <summary>Reads a value for each cell of a Gmsh file or a box, before any split or refinement.</summary>
    /// <remarks>Rows without coordinates or indices are in the order of the file's cells, or have x fastest on a box.</remarks>
    /// <returns>For each cell in that order, one value, or one for each axis, or a tensor row by row.</returns>
    /// <exception cref="InputException">The file cannot be read, or its values do not fit the mesh.</exception>
    public static IReadOnlyList<double> Read(string path, UnstructuredMesh mesh)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        ArgumentNullException.ThrowIfNull(mesh);
        var reader = new ValueReader(path, mesh.OriginCount);
        return InputFile.Read(path, () => Parse(reader, InputFile.Text(InputFile.Bytes(path, MostBytes)), mesh), ValueReader.Key);
    }

    /// <summary>Whether the values count up from 0 or 1.</summary>
    internal static bool CountUp(IEnumerable<double> values) =>
        values.FirstOrDefault(-1) is (0 or 1) and var start && values.Index().All(value => value.Item == start + value.Index);

    /// <remarks>
    /// <see cref="ValueTable"/> splits the text into rows. If each row is a cell, <see cref="ValueColumns"/> finds the columns of the
    /// values and <see cref="RowPlacement"/> the cell of each row. Otherwise, the rows are one long list.
    /// </remarks>
    private static double[] Parse(ValueReader reader, string text, UnstructuredMesh mesh)
    {
        reader.VerifyCount(text.AsSpan().Count('\n'), "lines");
        if (ForeignFormats.Fault(text) is { } fault)
            throw reader.Refusal(fault);
        if (EclipseKeywords.AreIn(text))
            return new EclipseKeywords(reader, mesh, text).Read();
        var table = new ValueTable(reader, text, mesh.OriginCount);
        reader.FindDecimalMark(table.Rows.SelectMany(row => row.Fields).SelectMany(Words), table.Separator == ';');
        if (StartsWithColumnNumbers(table.Rows, mesh))
            table.Rows.RemoveAt(0);
        var columns = new ValueColumns(reader, table);
        bool hasRowForEachCell = table.Rows.Count == mesh.OriginCount && table.Rows.Exists(row => row.Width > 1);
        return columns.HasClearHeader || hasRowForEachCell ? columns.Read(mesh, table.SkippedLinesNote) : ReadList(reader, table, mesh);
    }

    private static string[] Words(string field) =>
        field == "" || field.AsSpan().ContainsAny(" \t;") ? field.Split([' ', '\t', ';'], StringSplitOptions.RemoveEmptyEntries) : [field];

    /// <summary>Whether the first row only numbers the columns, as in a spreadsheet.</summary>
    private static bool StartsWithColumnNumbers(List<Row> rows, UnstructuredMesh mesh)
    {
        if (rows is not [var top, var next, ..])
            return false;

        // Values may count up too, so the rows must be numbered as well, or the table must have one row more than the box.
        bool hasRowNumbers = !IsNumber(top[0]) && next[0] is "0" or "1";
        bool hasExtraRow = mesh.Grid is [> 1 and int width, int height] && rows.Count == height + 1
            && top.Width == width && next.Width >= width;
        var labels = top.Fields.Where((field, at) => at == 0 ? IsNumber(field) : field != "");
        return (hasRowNumbers || hasExtraRow) && CountUp(labels.Select(field => int.TryParse(field, out int number) ? number : double.NaN));
    }

    /// <summary>One value for each cell, in rows of any length.</summary>
    private static double[] ReadList(ValueReader reader, ValueTable table, UnstructuredMesh mesh)
    {
        var (rows, used, values) = (table.Rows, Columns(table.Rows, text => text != "").ToHashSet(), new List<double>(mesh.OriginCount));
        foreach (var row in rows)
        {
            for (int column = 0, last = Array.FindLastIndex(row.Fields, field => field != ""); column <= last; column++)
            {
                // An empty field in a column that others use is a missing value, and is refused. Tabs may only line values up.
                bool isGap = row[column] == "" && used.Contains(column) && table.Separator != '\t';
                foreach (string word in isGap ? [""] : Words(row[column]))
                    values.AddRange(reader.Numbers(word, row.Line, TextAdvice));
            }
        }

        if (mesh.Grid is [> 1 and int along, > 1 and int across] && along != across && HasShape(along, across))
        {
            throw reader.Refusal($"there are {along} rows of {across} values, but x must run along a row: "
                + $"transpose it to {across} rows of {along}, or write one value a line.");
        }

        // A table in the shape of the box may have a first column that numbers its rows.
        if (mesh.Grid is [int width, int height] && HasShape(height, width + 1) && CountUp(values.Chunk(width + 1).Select(row => row[0])))
            return [.. values.Chunk(width + 1).SelectMany(row => row[1..])];
        return values.Count == mesh.OriginCount ? [.. values] : throw reader.Miscount(values.Count, "values", table.SkippedLinesNote);

        bool HasShape(int count, int each) => rows.Count == count && values.Count == count * each
            && rows.TrueForAll(row => row.Fields.SelectMany(Words).Count() == each);
    }
}
