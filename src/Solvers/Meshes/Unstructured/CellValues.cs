using TaskSolver.Runtime;
using static TaskSolver.Solvers.ValueTable;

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
    internal static bool Counts(IEnumerable<double> values) =>
        values.FirstOrDefault(-1) is (0 or 1) and var start && values.Index().All(value => value.Item == start + value.Index);

    private static double[] Parse(ValueReader reader, string text, UnstructuredMesh mesh)
    {
        reader.VerifyCount(text.AsSpan().Count('\n'), "lines");
        if (ForeignFormats.Fault(text) is { } fault)
            throw reader.Refusal(fault);
        if (EclipseKeywords.AreIn(text))
            return new EclipseKeywords(reader, mesh, text).Read();
        var table = new ValueTable(reader, text, mesh.OriginCount);
        reader.LearnMark(table.Rows.SelectMany(row => row.Fields).SelectMany(Words), table.Separator == ';');
        if (NumbersTheColumns(table.Rows, mesh))
            table.Rows.RemoveAt(0);
        var columns = new ValueColumns(reader, table);
        return columns.IsCertain || (table.Rows.Count == mesh.OriginCount && table.Rows.Exists(row => row.Width > 1))
            ? columns.Read(mesh, table.PassedOver)
            : ReadList(reader, table, mesh);
    }

    private static string[] Words(string field) =>
        field == "" || field.AsSpan().ContainsAny(" \t;") ? field.Split([' ', '\t', ';'], StringSplitOptions.RemoveEmptyEntries) : [field];

    /// <summary>A spreadsheet's first row may do so, if the rows are numbered too or the box has one row less.</summary>
    private static bool NumbersTheColumns(List<Row> rows, UnstructuredMesh mesh) => rows is [var top, var next, ..]
        && ((!IsNumber(top[0]) && next[0] is "0" or "1")
            || (mesh.Grid is [> 1 and int along, int across] && rows.Count == across + 1 && top.Width == along && next.Width >= along))
        && Counts(top.Fields.Where((field, at) => at == 0 ? IsNumber(field) : field != "")
            .Select(field => int.TryParse(field, out int number) ? number : double.NaN));

    /// <summary>One value for each cell, in rows of any length.</summary>
    private static double[] ReadList(ValueReader reader, ValueTable table, UnstructuredMesh mesh)
    {
        var (rows, used, values) = (table.Rows, Columns(table.Rows, text => text != "").ToHashSet(), new List<double>(mesh.OriginCount));
        foreach (var row in rows)
        {
            for (int column = 0, last = Array.FindLastIndex(row.Fields, field => field != ""); column <= last; column++)
            {
                bool isGap = row[column] == "" && used.Contains(column) && table.Separator != '\t';
                foreach (string word in isGap ? [""] : Words(row[column]))
                    values.AddRange(reader.Numbers(word, row.Line, TextAdvice));
            }
        }

        if (mesh.Grid is [> 1 and int along, > 1 and int across] && along != across && Has(along, across))
        {
            throw reader.Refusal($"there are {along} rows of {across} values, but x must run along a row: "
                + $"transpose it to {across} rows of {along}, or write one value a line.");
        }

        // A spreadsheet of the box may number its rows to the left.
        if (mesh.Grid is [int width, int height] && Has(height, width + 1) && Counts(values.Chunk(width + 1).Select(row => row[0])))
            return [.. values.Chunk(width + 1).SelectMany(row => row[1..])];
        return values.Count == mesh.OriginCount ? [.. values] : throw reader.Miscount(values.Count, "values", table.PassedOver);

        bool Has(int count, int each) => rows.Count == count && values.Count == count * each
            && rows.TrueForAll(row => row.Fields.SelectMany(Words).Count() == each);
    }
}
