using System.Text.RegularExpressions;
using static TaskSolver.Solvers.ValueTable;

namespace TaskSolver.Solvers;

/// <summary>Reads a table with a row for each cell, whose header tells K from the coordinates, the indices and all else.</summary>
internal sealed class ValueColumns
{
    private const string Before = "(cell)?(c|mid|utm|points?|(cent|coord|pos)[a-z]*?)?", After = "(c|m|mid|utm|(cent|coord|pos).*)?";

    /// <summary>The names that give a column each role. The first that fits counts.</summary>
    private static readonly (string Role, string Names)[] Roles =
    [
        ("x", $"{Before}(x|east(ing)?){After}|points0|lon(gitude)?"),
        ("y", $"{Before}(y|north(ing)?){After}|points1|lat(itude)?"),
        ("z", $"{Before}z{After}|points2|elev(ation)?"),
        ("i", "(i|ix|col|column)(index)?"),
        ("j", "(j|iy|row)(index)?"),
        ("layer", "(iz|kindex|lay|layer)(index)?"),
        ("number", "(cell|elem|element)?(id|index|no|nr|number|tag)?"),
        ("diffusion", @"(k|kappa|perm.*|diffus.*|.*conductivit)[xyzhv\d]*"),
        ("value", "val(ue)?"),
    ];

    private readonly ValueReader reader;
    private readonly List<Row> rows;
    private readonly string[] names;
    private readonly int[] filled, numeric;

    public ValueColumns(ValueReader reader, ValueTable table)
    {
        (this.reader, rows) = (reader, table.Rows);
        var headers = table.Titles.ConvertAll(row => HeaderIn(row, table.Separator == ' '));

        // Tabs may also line up the columns, and then mark no empty fields.
        if (table.Separator == '\t' && headers.Exists(header => header.Known > 1 && rows.TrueForAll(row => row.Width == header.Row.Width)))
            (rows, headers) = (rows.ConvertAll(row => row.Filled), headers.ConvertAll(header => header with { Row = header.Row.Filled }));
        (filled, numeric) = (Columns(rows, text => text != ""), Columns(rows, IsNumber));
        var chosen = headers.Where(Fits).OrderBy(header => Math.Min(2, header.Known)).LastOrDefault();
        if (chosen is not { Known: > 1 } && headers.FindLast(it => it is { Known: > 1, IsCertain: true, Row.Line: > 0 }) is { } unfit)
            throw reader.Refusal($"the header {unfit.Row} does not name the columns of the rows below it, one by one.", unfit.Row.Line);
        int named = chosen?.Known > 1 ? chosen.Row.Line : 0;
        if (table.Titles.Find(row => row.Line != named && row.Line > 0 && row.Fields.Any(NumberInText().IsMatch)) is { Line: > 0 } title)
        {
            throw reader.Refusal($"the header {title} holds a number, which could change what the values mean. "
                + "If it is only a title, put # before it.", title.Line);
        }

        (names, IsCertain) = (chosen?.Row.Fields ?? [], chosen?.IsCertain ?? false);

        bool Fits(Header header) => (header.Known > 1 || header.Row.Line > 0) && (header.IsSpaced
            ? header.Row.Fields.Length == filled[^1] + 1 && (header.Known > 1 || table.Separator == ' ')
            : numeric.All(column => column == 0 || header.Row[column] != ""));
    }

    /// <summary>Whether the header shows that each row is a cell, however many there are.</summary>
    public bool IsCertain { get; }

    public double[] Read(UnstructuredMesh mesh, string passedOver)
    {
        string[] roles = [.. names.Select(RoleOf)];
        int[] values = Having("diffusion") is [_, ..] named ? named : Having("value") is [_, ..] plain ? plain
            : names is [] ? filled : [.. Having("").Intersect(numeric)];

        // Beside i and j, a column k of whole numbers is the third index if another is named as K. If it counts the layers, one must be.
        int k = Array.IndexOf(names, "k");
        int[] rest = Having("diffusion").Except([k]).ToArray() is [_, ..] others ? others : Having("value");
        if (k >= 0 && roles.Contains("i") && roles.Contains("j") && Numbers(k) is var third && third.All(double.IsInteger)
            && (rest is not [] || third.Distinct().Count() == mesh.Grid.Skip(2).FirstOrDefault(1)))
        {
            (roles[k], values) = ("layer", rest);
        }

        // A first column without a known name may number the rows.
        int id = Having("number").Intersect(numeric).LastOrDefault(-1);
        if (values is [0, _, ..] && roles is [] or ["", ..] && rows.Count > 1 && Numbers(0) is var first
            && (CellValues.Counts(first) || first.SequenceEqual(mesh.Tags.Select(tag => (double)tag))))
        {
            values = values[1..];
        }

        double[][] components = [.. Components(values, mesh.Dimension).Select(Numbers)];
        double[]? numbers = id < 0 ? null : Numbers(id);
        if (rows.Count != mesh.OriginCount)
            throw reader.Miscount(rows.Count, "rows of values", passedOver);

        // Without a column i, one of layers only labels the rock.
        int[] order = new RowPlacement(reader, mesh, rows).RowOfEachCell([Column("x"), Column("y"), Column("z")],
            [Column("i"), Column("j"), roles.Contains("i") ? Column("layer") : null], numbers, id < 0 ? "" : names[id]);
        return [.. order.SelectMany(row => components.Select(component => component[row]))];

        int[] Having(string role) => [.. Enumerable.Range(0, roles.Length).Where(column => roles[column] == role)];

        double[]? Column(string role) => Having(role).Intersect(filled).Select(Numbers).FirstOrDefault();
    }

    /// <summary>The names in lower case, without units, spaces or punctuation.</summary>
    private static Header HeaderIn(Row title, bool isSpaced)
    {
        string joined = string.Join('\n', title.Fields.Select(name => name.Replace('\n', ' ')));
        string[] names = Regex.Replace(joined, @"\([^()]*\)|\[[^\[\]]*\]", "").Split(title.Fields.Length == 1 ? ' ' : '\n');
        var row = title with { Fields = [.. names.Select(name => string.Concat(name.Where(char.IsLetterOrDigit)).ToLowerInvariant())] };
        isSpaced |= title.Fields.Length == 1;
        return new Header(isSpaced ? row.Filled : row, isSpaced, row.Filled.Fields.Count(name => RoleOf(name) != ""));
    }

    private static string RoleOf(string name) => Array.Find(Roles, role => Regex.IsMatch(name, $"^({role.Names})$")).Role ?? "";

    /// <summary>A name without the suffix of a tensor's component.</summary>
    private static string Stem(string name) => name.TrimEnd("xyzhv0123456789".ToCharArray());

    private double[] Numbers(int column) =>
        [.. rows.Select(row => reader.Number(row[column], row.Line, names is [] ? CellValues.TextAdvice : ""))];

    /// <summary>The columns of K, in the order of their names.</summary>
    private int[] Components(int[] columns, int dimension)
    {
        if (names is not [])
        {
            columns = [.. columns.OrderBy(column => names[column], StringComparer.Ordinal)];
            string[] stems = [.. columns.Select(column => Stem(names[column])).Distinct()];
            var suffixes = columns.Select(column => names[column][Stem(names[column]).Length..]).Distinct();
            if (stems is not [var stem] || stem is ['l', 'o', 'g', ..] or ['l', 'n', ..]
                || (columns.Length == dimension && suffixes.Count(suffix => suffix.Distinct().Count() == 1) < dimension))
            {
                throw reader.Refusal($"it is not clear which column of {new Row(0, names)} is the diffusion. Name it perm, or kx, ky...");
            }
        }

        return columns.Length == 1 || columns.Length == dimension || columns.Length == dimension * dimension
            ? columns
            : throw reader.Refusal($"there is a row for each cell, but {columns.Length} columns of values and not 1, {dimension} or "
                + $"{dimension * dimension}. A header tells K from other columns, as in x,y,k.");
    }

    /// <param name="IsSpaced">Whether spaces separate the names, so that they may be the words of a sentence.</param>
    /// <param name="Known">How many of the names have a meaning here.</param>
    private sealed record Header(Row Row, bool IsSpaced, int Known)
    {
        public bool IsCertain => Row.Width is > 1 and int count && (IsSpaced ? 2 * Known > count : Known > 0);
    }
}
