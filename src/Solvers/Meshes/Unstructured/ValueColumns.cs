using System.Text.RegularExpressions;
using static TaskSolver.Solvers.ValueTable;

namespace TaskSolver.Solvers;

/// <summary>Reads a table with a row for each cell, whose header tells K from the coordinates, the indices and all else.</summary>
internal sealed class ValueColumns
{
    private const string Coordinate =
        "^(cell)?(c|mid|points?|(cent|coord|pos)[a-z]*?)?((?<x>x|east(ing)?)|(?<y>y|north(ing)?)|(?<z>z))(c|m|mid|(cent|coord|pos).*)?$";
    private const string Index = "^((?<i>i|ix|col|column)|(?<j>j|iy|row)|(?<k>iz|kindex|lay|layer))(index)?$";
    private const string CellNumber = "^(cell|elem|element)?(id|index|no|nr|number|tag)?$";
    private const string Diffusion = "^(k|kappa|perm.*|diffus.*|.*conductivit)$", Unit = @"\([^()]*\)|\[[^\[\]]*\]";

    private readonly ValueReader reader;
    private readonly List<Row> rows;
    private readonly string[] names;
    private readonly int[] filled, numeric;

    public ValueColumns(ValueReader reader, ValueTable table)
    {
        (this.reader, rows) = (reader, table.Rows);
        var headers = table.Titles.Append(table.Comment).OfType<Row>().Select(row => HeaderIn(row, table.Separator == ' ')).ToList();

        // Tabs may also line up the columns, and then mark no empty fields.
        if (table.Separator == '\t' && headers.Exists(header => header.Known > 1 && rows.TrueForAll(header.Row.IsAsFullAs)))
            (rows, headers) = (rows.ConvertAll(row => row.Filled), headers.ConvertAll(header => header with { Row = header.Row.Filled }));
        (filled, numeric) = (Columns(rows, text => text != ""), Columns(rows, IsNumber));
        var fitting = headers.FindAll(header => header.IsSpaced
            ? header.Row.Fields.Length == filled[^1] + 1 && (header.Known > 1 || table.Separator == ' ')
            : numeric.All(column => column == 0 || header.Row[column] != ""));
        fitting.RemoveAll(header => header.Known < 2 && header.Row.Line == 0);
        var chosen = fitting.OrderBy(header => Math.Min(2, header.Known)).LastOrDefault();
        if (chosen is not { Known: > 1 } && headers.Take(table.Titles.Count).LastOrDefault(it => it.Known > 1 && it.IsCertain) is { } unfit)
            throw reader.Refusal($"the header {unfit.Row} does not name the columns of the rows below it, one by one.", unfit.Row.Line);
        (names, HeaderLine, IsCertain) = (chosen?.Row.Fields ?? [], chosen?.Known > 1 ? chosen.Row.Line : 0, chosen?.IsCertain ?? false);
    }

    /// <summary>0 unless it has two known names.</summary>
    public int HeaderLine { get; }

    /// <summary>Whether the header shows that each row is a cell, however many there are.</summary>
    public bool IsCertain { get; }

    public double[] Read(UnstructuredMesh mesh, string passedOver)
    {
        double[]?[] coordinates = [.. "xyz".Select(axis => Labelled(Coordinate, $"{axis}"))];

        // Without a column i, one of layers only labels the rock.
        double[]?[] indices = [Labelled(Index, "i"), Labelled(Index, "j"), null];
        indices[2] = indices[0] is null ? null : Labelled(Index, "k");
        int[] others = names is [] ? filled : [.. Enumerable.Range(0, names.Length)
            .Where(column => IsValue(names[column]) || (numeric.Contains(column) && !IsLabel(names[column])))];

        // Beside i and j, a column k of whole numbers is the third index if another is named as K. If it counts the layers, one must be.
        int[] rest = Array.FindAll(others, column => column < names.Length && names[column] != "k" && IsValue(names[column]));
        if (indices is [not null, not null, _] && Array.IndexOf(names, "k") is >= 0 and int k && others.Length > 1
            && Numbers(k) is var third && third.All(double.IsInteger)
            && (rest.Length > 0 || third.Distinct().Count() == (mesh.Grid is [_, _, int layers] ? layers : 1)))
        {
            (indices[2], others) = (third, rest);
        }

        others = others is [0, _, ..] && !IsValue(names.FirstOrDefault("")) && CellValues.Counts(Numbers(0)) ? others[1..] : others;
        int id = numeric.LastOrDefault(column => column < names.Length && Regex.IsMatch(names[column], CellNumber), -1);
        double[]? numbers = id < 0 ? null : Numbers(id);
        double[][] components = [.. Components(others, mesh.Dimension).Select(Numbers)];
        if (rows.Count != mesh.OriginCount)
            throw reader.Miscount(rows.Count, "rows of values", passedOver);
        int[] order = new RowPlacement(reader, mesh, rows).RowOfEachCell(coordinates, indices, numbers, id < 0 ? "" : names[id]);
        return [.. order.SelectMany(row => components.Select(component => component[row]))];
    }

    /// <summary>The names in lower case, without units, spaces or punctuation.</summary>
    private static Header HeaderIn(Row title, bool isSpaced)
    {
        string[] names = Regex.Replace(string.Join('\n', title.Fields.Select(name => name.Replace('\n', ' '))), Unit, "")
            .Split(title.Fields.Length == 1 ? ' ' : '\n');
        var row = title with { Fields = [.. names.Select(name => string.Concat(name.Where(char.IsLetterOrDigit)).ToLowerInvariant())] };
        isSpaced |= title.Fields.Length == 1;
        return new Header(isSpaced ? row.Filled : row, isSpaced, row.Filled.Fields.Count(name => IsLabel(name) || IsValue(name)));
    }

    private static bool IsLabel(string name) => Regex.IsMatch(name, $"{Coordinate}|{Index}|{CellNumber}");

    private static bool IsValue(string name) => name is "value" or "val" || Regex.IsMatch(Stem(name), Diffusion);

    /// <summary>A name without the suffix of a tensor's component.</summary>
    private static string Stem(string name) => name.TrimEnd("xyzhv0123456789".ToCharArray());

    private double[] Numbers(int column) =>
        [.. rows.Select(row => reader.Number(row[column], row.Line, names is [] ? CellValues.TextAdvice : ""))];

    private double[]? Labelled(string pattern, string axis) => filled.TakeWhile(column => column < names.Length)
        .Where(column => Regex.Match(names[column], pattern).Groups[axis].Success).Select(Numbers).FirstOrDefault();

    /// <summary>The columns of K, in the order of their names.</summary>
    private int[] Components(int[] columns, int dimension)
    {
        if (names is not [])
        {
            int[] named = Array.FindAll(columns, column => Regex.IsMatch(Stem(names[column]), Diffusion));
            named = named is [] ? Array.FindAll(columns, column => IsValue(names[column])) : named;
            columns = [.. (named is [] ? columns : named).OrderBy(column => names[column], StringComparer.Ordinal)];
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
        public bool IsCertain => Row.Filled.Fields.Length is > 1 and int count && (IsSpaced ? 2 * Known > count : Known > 0);
    }
}
