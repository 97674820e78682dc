using System.Text.RegularExpressions;
using TaskSolver.Runtime;

namespace TaskSolver.Solvers;

/// <summary>Reads PERMX, PERMY and PERMZ from a file of Eclipse's keywords, with the operations on them.</summary>
internal sealed partial class EclipseKeywords(ValueReader reader, UnstructuredMesh mesh)
{
    private static readonly string[] Axes = ["PERMX", "PERMY", "PERMZ"];

    private readonly double[]?[] arrays = new double[]?[Axes.Length];
    private int[] counts = mesh.Grid.Count == 0 ? [mesh.OriginCount, 1, 1] : [.. mesh.Grid.Append(1).Take(3)];

    // The first and last index along each axis, or null for all: as BOX sets them, and as an operation's records inherit them.
    private int?[] box = new int?[6], operationBox = new int?[6];

    public static bool AreIn(string text) => ArrayStart().IsMatch(text) && Slash().IsMatch(text);

    public double[] Read(string text)
    {
        string keyword = "";
        List<(string Text, int Line)> record = [];
        foreach (var (at, whole) in text.Split('\n').Index())
        {
            // What follows a slash on its line is a comment too.
            string[] parts = whole.Split(["--", "#"], 2, StringSplitOptions.None)[0].Split('/', 2);
            string[] words = parts[0].Split([' ', '\t', '\u00A0', ',', '\''], StringSplitOptions.RemoveEmptyEntries);
            if (words is [var first, ..] && char.IsLetter(first[0]) && !IsOperation(keyword) && !Axes.Contains(keyword))
            {
                (keyword, words, record) = (first.ToUpperInvariant(), words[1..], []);
                operationBox = box = keyword == "ENDBOX" ? new int?[6] : box;
                if (Unsupported().IsMatch(keyword))
                    throw reader.Refusal($"Eclipse's keyword {keyword} could change the permeabilities, and is not supported.", at + 1);
            }

            record.AddRange(words.Select(word => (word, at + 1)));
            if (parts.Length == 1)
                continue;
            Apply(keyword, record, at + 1);

            // An operation has records up to an empty one.
            (keyword, record) = (IsOperation(keyword) && record.Count > 0 ? keyword : "", []);
        }

        if (Axes.Contains(keyword) || IsOperation(keyword))
            throw reader.Refusal($"Eclipse's keyword {keyword} has no closing slash. Is the file cut short?");
        double[][] given = [.. arrays.OfType<double[]>()];
        given = given.Length == 3 && mesh.Dimension == 2 ? [given[0], given[counts is [_, 1, > 1] ? 2 : 1]] : given;
        return (given.Length == 1 || given.Length == mesh.Dimension) && given.All(values => values.All(double.IsFinite))
            ? [.. Enumerable.Range(0, mesh.OriginCount).SelectMany(cell => given.Select(values => values[cell]))]
            : throw reader.Refusal("of Eclipse's PERMX, PERMY and PERMZ, the file must give one, or one for each axis, in every cell.");
    }

    private static bool IsOperation(string keyword) => keyword is "COPY" or "MULTIPLY" or "ADD" or "EQUALS";

    private void Apply(string keyword, List<(string Text, int Line)> record, int line)
    {
        string[] words = IsOperation(keyword) || keyword == "BOX" ? [.. record.Select(word => word.Text.ToUpperInvariant())] : [];
        if (Axes.Contains(keyword))
        {
            var (values, cells) = (Numbers(record), CellsIn(box));
            if (values.Count != cells.Length)
                throw reader.Miscount(values.Count, $"values under {keyword}", box[0] is null ? "" : $" Its BOX has {cells.Length}.");
            double[] target = ArrayOf(keyword, line);
            foreach (var (cell, value) in cells.Zip(values))
                target[cell] = value;
        }
        else if (keyword is "DIMENS" or "SPECGRID" && mesh.Grid.Count > 0)
        {
            counts = [.. Numbers([.. record.Take(3)]).Select(count => (int)count)];
            if (counts.Length != 3 || !counts.Where(count => count != 1).SequenceEqual(mesh.Grid.Where(count => count != 1)))
                throw reader.Refusal($"{keyword} has {string.Join('x', counts)} cells, the box {string.Join('x', mesh.Grid)}.", line);
        }
        else if (keyword == "BOX")
        {
            box = Limits(words, new int?[6], line);
        }
        else if (IsOperation(keyword) && words.Length > 0)
        {
            Operate(keyword, words, line);
        }
        else if (ChangesFlow().IsMatch(keyword) && Numbers(record).Exists(value => value != 1))
        {
            throw reader.Refusal($"Eclipse's keyword {keyword} changes the flow unless all its values are 1, and is not supported.", line);
        }
    }

    private void Operate(string keyword, string[] words, int line)
    {
        if (words.Length < 2)
            throw reader.Refusal($"a record of Eclipse's {keyword} needs an array, and a number or a second array.", line);
        operationBox = Limits(words[2..], operationBox, line);
        string name = words[keyword == "COPY" ? 1 : 0];
        if (!name.StartsWith("PERM", StringComparison.Ordinal) && !ChangesFlow().IsMatch(name))
            return;
        double[] target = ArrayOf(name, line), source = ArrayOf(words[0], line);
        double number = keyword == "COPY" ? 1 : reader.Number(words[1], line);
        foreach (int cell in CellsIn(operationBox))
            target[cell] = keyword == "EQUALS" ? number : keyword == "ADD" ? source[cell] + number : source[cell] * number;
    }

    /// <summary>A cell that has no value yet holds NaN.</summary>
    private double[] ArrayOf(string name, int line) => Array.IndexOf(Axes, name) is >= 0 and int axis
        ? arrays[axis] ??= [.. Enumerable.Repeat(double.NaN, mesh.OriginCount)]
        : throw reader.Refusal($"Eclipse's operations on {InputFile.Quote(name)} would change the flow, and are not supported.", line);

    /// <summary>2* leaves two limits as they were.</summary>
    private int?[] Limits(string[] words, int?[] before, int line)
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

    private List<double> Numbers(List<(string Text, int Line)> record)
    {
        List<double> values = [];
        record.ForEach(word => reader.Append(values, word.Text, word.Line));
        return values;
    }

    [GeneratedRegex(@"(?im)^[ \t']*PERM[XYZ]'?(\s*$|\s+(--|[\d.]))")]
    private static partial Regex ArrayStart();

    /// <summary>One that is in no comment, and no unit.</summary>
    [GeneratedRegex(@"/(?![/\p{L}])(?<!//|(--|#).*)")]
    private static partial Regex Slash();

    [GeneratedRegex(
        "^(INCLUDE|IMPORT|PERM([XYZ]{2}|[IJKR]|THT)|OPERATER?|(COPY|MULTI|ADD|EQUAL)REG|COPYBOX|M(AX|IN)VALUE|MULT(FLT|REGT))$")]
    private static partial Regex Unsupported();

    [GeneratedRegex("^(MULT[XYZ]-?|TRAN[XYZ]|ACTNUM|NTG)$")]
    private static partial Regex ChangesFlow();
}
