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

    internal static bool Counts(IEnumerable<double> values) => values.ToList() is [0 or 1, _, ..] all
        && all.Index().All(value => value.Item == all[0] + value.Index);

    private static double[] Parse(ValueReader reader, string text, UnstructuredMesh mesh)
    {
        reader.VerifyCount(text.AsSpan().Count('\n'), "lines");
        if (ForeignFormats.Fault(text) is { } fault)
            throw reader.Refusal(fault);
        if (EclipseKeywords.AreIn(text))
            return new EclipseKeywords(reader, mesh).Read(text);
        var table = new ValueTable(reader, text, mesh.OriginCount);
        var (rows, columns) = (table.Rows, new ValueColumns(reader, table));
        if (table.Titles.Find(title => title.Line != columns.HeaderLine && title.Fields.Any(NumberInText().IsMatch)) is { } unknown)
        {
            throw reader.Refusal($"the header {unknown} holds a number, which could change what the values mean. "
                + "If it is only a title, put # before it.", unknown.Line);
        }

        reader.LearnMark(rows.SelectMany(row => row.Fields).SelectMany(Words), table.Separator == ';');
        return columns.IsCertain || (rows.Count == mesh.OriginCount && rows.Exists(row => row.Filled.Fields.Length > 1))
            ? columns.Read(mesh, table.PassedOver)
            : ReadList(reader, table, mesh);
    }

    private static string[] Words(string field) => field.Split([' ', '\t', ';'], StringSplitOptions.RemoveEmptyEntries);

    /// <summary>One value for each cell, in rows of any length.</summary>
    private static double[] ReadList(ValueReader reader, ValueTable table, UnstructuredMesh mesh)
    {
        HashSet<int> used = [.. Columns(table.Rows, text => text != "")];
        var rows = table.Rows.ConvertAll(row =>
        {
            List<double> values = [];
            for (int column = 0, last = Array.FindLastIndex(row.Fields, field => field != ""); column <= last; column++)
            {
                bool isGap = row[column] == "" && used.Contains(column) && table.Separator != '\t';
                foreach (string word in isGap ? [""] : Words(row[column]))
                    reader.Append(values, word, row.Line, TextAdvice);
            }

            return values;
        });
        if (mesh.Grid is [int along, int across])
        {
            // A spreadsheet of the box may number its columns above, and its rows to the left.
            rows = rows.Count == across + 1 && rows[0].Count == along && rows[1].Count >= along && Counts(rows[0]) ? rows[1..] : rows;
            if (rows.Count == across && rows.TrueForAll(row => row.Count == along + 1) && Counts(rows.Select(row => row[0])))
                rows = rows.ConvertAll(row => row[1..]);
            if (along != across && along > 1 && across > 1 && rows.Count == along && rows.TrueForAll(row => row.Count == across))
            {
                throw reader.Refusal($"there are {along} rows of {across} values, but x must run along a row: "
                    + $"transpose it to {across} rows of {along}, or write one value a line.");
            }
        }

        double[] all = [.. rows.SelectMany(row => row)];
        return all.Length == mesh.OriginCount ? all : throw reader.Miscount(all.Length, "values", table.PassedOver);
    }
}
