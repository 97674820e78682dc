using System.Text.RegularExpressions;
using static TaskSolver.Solvers.Meshes.ValueTable;

namespace TaskSolver.Solvers.Meshes;

/// <summary>Reads a table with a row for each cell, whose header tells K from the coordinates, the indices and all else.</summary>
internal sealed class ValueColumns
{
    /// <summary>What may stand before and after the name of a coordinate, as in "cell centre x" or "x_utm".</summary>
    private const string Before = "(cell)?(c|mid|utm|points?|(cent|coord|pos)[a-z]*?)?", After = "(c|m|mid|utm|(cent|coord|pos).*)?";

    /// <summary>The names that give a column each role. The first that fits counts.</summary>
    private static readonly (ColumnRole Role, string Names)[] Patterns =
    [
        (ColumnRole.X, $"{Before}(x|east(ing)?){After}|points0|lon(gitude)?"),
        (ColumnRole.Y, $"{Before}(y|north(ing)?){After}|points1|lat(itude)?"),
        (ColumnRole.Z, $"{Before}z{After}|points2|elev(ation)?"),
        (ColumnRole.I, "(i|ix|col|column)(index)?"),
        (ColumnRole.J, "(j|iy|row)(index)?"),
        (ColumnRole.Layer, "(iz|kindex|lay|layer)(index)?"),
        (ColumnRole.Number, "(cell|elem|element)?(id|index|no|nr|number|tag)?"),
        (ColumnRole.Diffusion, @"(k|kappa|perm.*|diffus.*|.*conductivit)[xyzhv\d]*"),
        (ColumnRole.Value, "val(ue)?"),
    ];

    private readonly ValueReader reader;
    private readonly List<Row> rows;

    /// <summary>For each column. Both are empty if the table has no header.</summary>
    private readonly string[] names;
    private readonly ColumnRole[] roles;

    /// <summary>The columns that hold any text, and those that hold any number.</summary>
    private readonly int[] filled, numeric;

    public ValueColumns(ValueReader reader, ValueTable table)
    {
        (this.reader, rows) = (reader, table.Rows);
        var headers = table.Titles.ConvertAll(row => HeaderIn(row, table.Separator == ' '));

        // Tabs may also line up the columns, and then mark no empty fields.
        if (table.Separator == '\t' && headers.Exists(header => header.Known > 1 && rows.TrueForAll(row => row.Width == header.Row.Width)))
            (rows, headers) = (rows.ConvertAll(row => row.Filled), headers.ConvertAll(header => header with { Row = header.Row.Filled }));
        (filled, numeric) = (Columns(rows, text => text != ""), Columns(rows, IsNumber));
        var chosen = ChooseHeader(headers, table.Separator);
        RefuseNumbersInTitles(table.Titles, chosen);
        (names, HasClearHeader) = (chosen?.Row.Fields ?? [], chosen?.IsClear ?? false);
        roles = Array.ConvertAll(names, RoleOf);
    }

    private enum ColumnRole
    {
        Unknown,
        X,
        Y,
        Z,
        I,
        J,
        Layer,
        Number,
        Diffusion,
        Value,
    }

    /// <summary>Whether the header shows that each row is a cell, however many there are.</summary>
    public bool HasClearHeader { get; }

    /// <param name="note">Added to the error that the number of rows is wrong.</param>
    public double[] Read(UnstructuredMesh mesh, string note)
    {
        double[][] components = [.. Components(FindValueColumns(mesh), mesh.Dimension).Select(Numbers)];
        int id = Having(ColumnRole.Number).Intersect(numeric).LastOrDefault(-1);
        double[]? numbers = id < 0 ? null : Numbers(id);
        if (rows.Count != mesh.OriginCount)
            throw reader.Miscount(rows.Count, "rows of values", note);

        // Without a column i, a column of layers only labels the rock.
        double[]?[] coordinates = [Column(ColumnRole.X), Column(ColumnRole.Y), Column(ColumnRole.Z)];
        double[]?[] indices = [Column(ColumnRole.I), Column(ColumnRole.J), roles.Contains(ColumnRole.I) ? Column(ColumnRole.Layer) : null];
        int[] order = new RowPlacement(reader, mesh, rows).RowOfEachCell(coordinates, indices, numbers, id < 0 ? "" : names[id]);
        return [.. order.SelectMany(row => components.Select(component => component[row]))];

        double[]? Column(ColumnRole role) => Having(role).Intersect(filled).Select(Numbers).FirstOrDefault();
    }

    /// <summary>Reads a title as names in lower case, without units, spaces or punctuation.</summary>
    private static Header HeaderIn(Row title, bool isSpaced)
    {
        // The fields are joined first, since a separator may have cut a unit in two.
        string joined = string.Join('\n', title.Fields.Select(name => name.Replace('\n', ' ')));
        string[] names = Regex.Replace(joined, @"\([^()]*\)|\[[^\[\]]*\]", "").Split(title.Fields.Length == 1 ? ' ' : '\n');
        var row = title with { Fields = [.. names.Select(name => string.Concat(name.Where(char.IsLetterOrDigit)).ToLowerInvariant())] };
        isSpaced |= title.Fields.Length == 1;
        return new Header(isSpaced ? row.Filled : row, isSpaced, row.Filled.Fields.Count(name => RoleOf(name) != ColumnRole.Unknown));
    }

    private static ColumnRole RoleOf(string name) => Array.Find(Patterns, pattern => Regex.IsMatch(name, $"^({pattern.Names})$")).Role;

    /// <summary>A name without the suffix of a tensor's component.</summary>
    private static string Stem(string name) => name.TrimEnd("xyzhv0123456789".ToCharArray());

    /// <summary>Of the titles that fit the rows: the last with several known names, else the last with one, else the last.</summary>
    private Header? ChooseHeader(List<Header> headers, char separator)
    {
        var chosen = headers.Where(Fits).OrderBy(header => Math.Min(2, header.Known)).LastOrDefault();
        var unfit = headers.FindLast(header => header is { Known: > 1, IsClear: true, IsComment: false });
        if (chosen is not { Known: > 1 } && unfit is not null)
            throw reader.Refusal($"the header {unfit.Row} does not name the columns of the rows below it, one by one.", unfit.Row.Line);
        return chosen;

        // A comment needs several known names. The first column of numbers may lack a name, as it does where it numbers the rows.
        bool Fits(Header header) => (header.Known > 1 || !header.IsComment) && (header.IsSpaced
            ? header.Row.Fields.Length == filled[^1] + 1 && (header.Known > 1 || separator == ' ')
            : numeric.All(column => column == 0 || header.Row[column] != ""));
    }

    /// <summary>A title such as "scale 10" could change what the values mean. Only a header with known names may hold a number.</summary>
    private void RefuseNumbersInTitles(List<Row> titles, Header? header)
    {
        foreach (var title in titles.Where(title => title.Line != Row.InComment && title.Fields.Any(NumberInText().IsMatch)))
        {
            if (header is not { Known: > 1 } || title.Line != header.Row.Line)
            {
                throw reader.Refusal($"the header {title} holds a number, which could change what the values mean. "
                    + "If it is only a title, put # before it.", title.Line);
            }
        }
    }

    /// <summary>Those named as K, else those named "value", else all of no known use. It also settles the role of a column k.</summary>
    private int[] FindValueColumns(UnstructuredMesh mesh)
    {
        int[] diffusion = Having(ColumnRole.Diffusion), plain = Having(ColumnRole.Value);
        int[] unknown = names is [] ? filled : [.. Having(ColumnRole.Unknown).Intersect(numeric)];
        int[] values = diffusion is not [] ? diffusion : plain is not [] ? plain : unknown;

        // Beside i and j, a column k of whole numbers is the third index if another column can be K, or if it counts the layers.
        int k = Array.IndexOf(names, "k"), layers = mesh.Grid.Skip(2).FirstOrDefault(1);
        int[] others = diffusion.Except([k]).ToArray() is [_, ..] named ? named : plain;
        if (k >= 0 && roles.Contains(ColumnRole.I) && roles.Contains(ColumnRole.J) && Numbers(k) is var third
            && third.All(double.IsInteger) && (others is not [] || third.Distinct().Count() == layers))
        {
            (roles[k], values) = (ColumnRole.Layer, others);
        }

        // A first column without a known name may only number the rows.
        bool startsWithRowNumbers = values is [0, _, ..] && roles is [] or [ColumnRole.Unknown, ..] && rows.Count > 1
            && Numbers(0) is var first && (CellValues.CountUp(first) || first.SequenceEqual(mesh.Tags.Select(tag => (double)tag)));
        return startsWithRowNumbers ? values[1..] : values;
    }

    private int[] Having(ColumnRole role) => [.. Enumerable.Range(0, roles.Length).Where(column => roles[column] == role)];

    private double[] Numbers(int column) =>
        [.. rows.Select(row => reader.Number(row[column], row.Line, names is [] ? CellValues.TextAdvice : ""))];

    /// <summary>Puts the columns of K in the order of their names, and refuses any that are no scalar, diagonal or tensor.</summary>
    private int[] Components(int[] columns, int dimension)
    {
        if (names is not [])
        {
            columns = [.. columns.OrderBy(column => names[column], StringComparer.Ordinal)];
            string[] stems = [.. columns.Select(column => Stem(names[column])).Distinct()];
            var suffixes = columns.Select(column => names[column][Stem(names[column]).Length..]).Distinct();
            bool isLogarithm = stems is [['l', 'o', 'g', ..] or ['l', 'n', ..]];

            // The suffixes of a diagonal are like x or xx, and never like xy.
            bool isFalseDiagonal = columns.Length == dimension && suffixes.Count(suffix => suffix.Distinct().Count() == 1) < dimension;
            if (stems.Length != 1 || isLogarithm || isFalseDiagonal)
                throw reader.Refusal($"it is not clear which column of {new Row(0, names)} is the diffusion. Name it perm, or kx, ky...");
        }

        return columns.Length == 1 || columns.Length == dimension || columns.Length == dimension * dimension
            ? columns
            : throw reader.Refusal($"there is a row for each cell, but {columns.Length} columns of values and not 1, {dimension} or "
                + $"{dimension * dimension}. A header tells K from other columns, as in x,y,k.");
    }

    /// <summary>A title, read as the names of the columns.</summary>
    /// <param name="IsSpaced">Whether spaces separate the names, so that they may be the words of a sentence.</param>
    /// <param name="Known">How many of the names have a meaning here.</param>
    private sealed record Header(Row Row, bool IsSpaced, int Known)
    {
        public bool IsComment => Row.Line == Row.InComment;

        /// <summary>Whether it surely names several columns. Where spaces separate, most of the words must be known.</summary>
        public bool IsClear => Row.Width is > 1 and int count && (IsSpaced ? 2 * Known > count : Known > 0);
    }
}
