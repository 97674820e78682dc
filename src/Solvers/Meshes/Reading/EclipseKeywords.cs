using System.Text.RegularExpressions;

namespace TaskSolver.Solvers.Meshes;

/// <summary>Reads PERMX, PERMY and PERMZ from a file of Eclipse's keywords, with the operations on them.</summary>
internal sealed class EclipseKeywords(ValueReader reader, UnstructuredMesh mesh, string text)
{
    /// <summary>Arrays that do no harm while all their values are 1.</summary>
    private const string Neutral = "^(MULT[XYZ]-?|ACTNUM|NTG)$";

    /// <summary>Keywords that change the flow, so that a file with one must be refused.</summary>
    private const string Unsupported = "^(INCLUDE|IMPORT|SKIP.*|CARFIN|PERM([XYZ]{2}|[IJKR]|THT)|OPERATER?|(COPY|MULTI|ADD|EQUAL)REG"
        + "|TRAN[XYZ]|COPYBOX|M(AX|IN)VALUE|MULT(FLT|REGT))$";

    private static readonly char[] Blanks = [' ', '\t', '\u00A0', ',', '\'', '/'];

    // Without their comments, which start with -- or #, or follow a slash.
    private readonly string[] lines = Regex.Replace(text, "(--|#).*|(/).*", "$2").Split('\n');
    private readonly SortedList<string, double[]> arrays = new(StringComparer.Ordinal);

    // The cells along x, y and z. A mesh from a file counts as one row.
    private int[] counts = mesh.Grid.Count == 0 ? [mesh.OriginCount, 1, 1] : [.. mesh.Grid.Append(1).Take(3)];

    // The present BOX, as Eclipse lists it: the first and last index along x, then y, then z. Null stands for no limit.
    private int?[] box = new int?[6];
    private string keyword = "";
    private int line = 1;

    /// <summary>Whether a line starts one of the arrays, and there is a slash that is in no comment and no unit.</summary>
    public static bool AreIn(string text) => text.Contains("PERM", StringComparison.OrdinalIgnoreCase)
        && Regex.IsMatch(text, @"(?im)^[ \t']*PERM[XYZ]'?(\s*$|\s+(--|[\d.]))") && Regex.IsMatch(text, @"/(?![/\p{L}])(?<!//|(--|#).*)");

    public double[] Read()
    {
        for (; line <= lines.Length && keyword != "END"; line++)
        {
            string content = lines[line - 1].TrimStart(Blanks), word = content.Split(Blanks)[0];
            if (word == "" || !char.IsLetter(word[0]))
                continue;
            (keyword, lines[line - 1]) = (word.ToUpperInvariant(), content[word.Length..]);
            ApplyKeyword();
        }

        double[][] given = [.. arrays.Values];

        // A 2D mesh takes PERMX and PERMY, or PERMX and PERMZ if it is a vertical section.
        given = given.Length == 3 && mesh.Dimension == 2 ? [given[0], given[counts is [_, 1, > 1] ? 2 : 1]] : given;
        return (given.Length == 1 || given.Length == mesh.Dimension) && given.All(values => values.All(double.IsFinite))
            ? [.. Enumerable.Range(0, mesh.OriginCount).SelectMany(cell => given.Select(values => values[cell]))]
            : throw reader.Refusal("of Eclipse's PERMX, PERMY and PERMZ, the file must give one, or one for each axis, in every cell.");
    }

    /// <summary>The words up to the next slash. Each line is emptied as it is read.</summary>
    private IEnumerable<string> NextRecord()
    {
        for (; line <= lines.Length; line++)
        {
            (string rest, lines[line - 1]) = (lines[line - 1], "");
            foreach (string word in rest.Split(Blanks, StringSplitOptions.RemoveEmptyEntries))
                yield return word.ToUpperInvariant();
            if (rest.EndsWith('/'))
                yield break;
        }

        throw reader.Refusal($"Eclipse's keyword {keyword} has no closing slash. Is the file cut short?");
    }

    private IEnumerable<double> Numbers() => NextRecord().SelectMany(word => reader.Numbers(word, line));

    private void ApplyKeyword()
    {
        if (keyword is "PERMX" or "PERMY" or "PERMZ")
        {
            var (values, cells, target) = (Numbers().ToList(), CellsIn(box), ArrayOf(keyword));
            if (values.Count != cells.Length)
                throw reader.Miscount(values.Count, $"values under {keyword}", box[0] is null ? "" : $" Its BOX has {cells.Length}.");
            foreach (var (cell, value) in cells.Zip(values))
                target[cell] = value;
        }
        else if (keyword is "COPY" or "MULTIPLY" or "ADD" or "EQUALS")
        {
            // The records end with an empty one. Each inherits the limits that it leaves out.
            for (var limits = box; NextRecord().ToArray() is [_, ..] words;)
                Operate(words[0], words.ElementAtOrDefault(1) ?? "", limits = Limits(words.Skip(2), limits));
        }
        else if (keyword is "DIMENS" or "SPECGRID" && mesh.Grid.Count > 0)
        {
            counts = [.. Numbers().Take(3).Select(count => (int)count)];
            if (counts.Length != 3 || !counts.Where(count => count != 1).SequenceEqual(mesh.Grid.Where(count => count != 1)))
                throw reader.Refusal($"{keyword} has {string.Join('x', counts)} cells, the box {string.Join('x', mesh.Grid)}.", line);
        }
        else if (keyword is "BOX" or "ENDBOX")
        {
            box = Limits(keyword == "BOX" ? NextRecord() : [], new int?[6]);
        }
        else if (Regex.IsMatch(keyword, Unsupported) || (Regex.IsMatch(keyword, Neutral) && Numbers().Any(value => value != 1)))
        {
            throw reader.Refusal($"Eclipse's keyword {keyword} changes the flow in a way that is not supported.", line);
        }
    }

    /// <summary>Applies one record: COPY first to second, or MULTIPLY, ADD or EQUALS on the array first with the number second.</summary>
    private void Operate(string first, string second, int?[] limits)
    {
        string name = keyword == "COPY" ? second : first;
        bool isHarmless = Regex.IsMatch(name, Neutral)
            ? keyword is "EQUALS" or "MULTIPLY" && reader.Number(second, line) == 1
            : !Regex.IsMatch(name, "^(PERM|TRAN|$)");
        if (isHarmless)
            return;
        double number = keyword == "COPY" ? 1 : reader.Number(second, line);
        double[] target = ArrayOf(name), source = ArrayOf(first);
        foreach (int cell in CellsIn(limits))
            target[cell] = keyword == "EQUALS" ? number : keyword == "ADD" ? source[cell] + number : source[cell] * number;
    }

    /// <summary>A cell that has no value yet holds NaN.</summary>
    private double[] ArrayOf(string name) => name is "PERMX" or "PERMY" or "PERMZ"
        ? arrays[name] = arrays.GetValueOrDefault(name) ?? [.. Enumerable.Repeat(double.NaN, mesh.OriginCount)]
        : throw reader.Refusal($"Eclipse's operations on {InputFile.Quote(name)} would change the flow, and are not supported.", line);

    /// <summary>Reads the six limits of a box. Any that are left out, or skipped by a word such as 2*, stay as they were.</summary>
    private int?[] Limits(IEnumerable<string> words, int?[] before)
    {
        string?[] given = [.. words.SelectMany(word => word is [>= '1' and <= '6' and var count, '*'] ? new string?[count - '0'] : [word])];
        return [.. before.Select((limit, at) => given.ElementAtOrDefault(at) is not { } word ? limit
            : mesh.Grid.Count > 0 && int.TryParse(word, out int index) && index >= 1 && index <= counts[at / 2] ? index
            : throw reader.Refusal($"{InputFile.Quote(word)} is no index along {"xyz"[at / 2]} in a box of the mesh's cells.", line))];
    }

    private int[] CellsIn(int?[] limits)
    {
        return [.. from k in Along(2) from j in Along(1) from i in Along(0) select i + (counts[0] * (j + (counts[1] * k)))];

        IEnumerable<int> Along(int axis) =>
            Enumerable.Range(0, limits[(2 * axis) + 1] ?? counts[axis]).Take(counts[axis]).Skip((limits[2 * axis] ?? 1) - 1);
    }
}
