using System.Globalization;
using System.Text.RegularExpressions;

namespace TaskSolver.Solvers.Meshes;

/// <summary>Parses the numbers in a file of cell values, and makes the errors that name the file and the line.</summary>
internal sealed partial class ValueReader(string path, int cells)
{
    public const string Key = "diffusion-file";

    // The limit follows the mesh, so that a wrong file is refused long before it fills the memory.
    private readonly long limit = Math.Min(200_000_000, 5_000_000 + (100L * cells));
    private bool hasDecimalCommas, isMarkCertain = true;
    private long valuesRead;

    public InputException Refusal(string cause, int line = 0) => new($"{path}{(line > 0 ? $", line {line}" : "")}: {cause}") { Key = Key };

    public InputException Miscount(int found, string what, string remark) =>
        Refusal(FormattableString.Invariant($"the file has {found:N0} {what}, but the mesh has {cells:N0} cells.{remark}"));

    public void VerifyCount(long number, string what, int line = 0)
    {
        if (number > limit)
            throw Refusal(FormattableString.Invariant($"the file has more than the limit of {limit:N0} {what} for this mesh."), line);
    }

    /// <summary>Turns 1'000, and the same with a no-break space, into 1000. Other unusual blanks become spaces.</summary>
    public static string JoinThousands(string text)
    {
        string joined = SpacedThousands().Replace(text, number => string.Concat(number.Value.Where(char.IsAsciiDigit)));

        // If such spaces remain between digits, they separate the numbers, as in text from a web page. Then nothing is joined.
        bool spacesSeparate = Regex.IsMatch(joined, @"\u00A0(?<=\d.)\u00A0*\d");
        return Regex.Replace(spacesSeparate ? text : joined, @"[\u00A0\f\u001A\uFEFF]", " ");
    }

    /// <summary>Looks for a word that is valid with only one decimal mark. If there is none, semicolons suggest decimal commas.</summary>
    public void FindDecimalMark(IEnumerable<string> words, bool hasSemicolons)
    {
        string? point = words.FirstOrDefault(word => IsValid(word, withComma: false) && !IsValid(word, withComma: true));
        string? comma = words.Where(word => word.Contains(',') || word.AsSpan().Count('.') > 1)
            .FirstOrDefault(word => !IsValid(word, withComma: false) && IsValid(word, withComma: true));
        if (point is not null && comma is not null)
            throw Refusal($"{InputFile.Quote(point)} has a decimal point, but {InputFile.Quote(comma)} a decimal comma. Use one mark.");
        isMarkCertain = point is not null || comma is not null;
        hasDecimalCommas = point is null && (comma is not null || hasSemicolons);
    }

    /// <param name="advice">Added to the refusal of a word that is no number.</param>
    public double Number(string word, int line, string advice = "")
    {
        // Drops the marks of thousands, and accepts a typographic minus and Fortran's exponent D.
        string plain =
            word.Replace(hasDecimalCommas ? "." : ",", "").Replace(',', '.').Replace('−', '-').Replace('d', 'D').Replace('D', 'e');
        if (!IsValid(word, hasDecimalCommas)
            || !double.TryParse(plain, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) || !double.IsFinite(value))
        {
            throw Refusal(word == "" ? "a value is missing." : $"{InputFile.Quote(word)} is not a finite number.{advice}", line);
        }

        bool hasThousands = plain.Length != word.Length;
        return isMarkCertain || !hasThousands ? value : throw Refusal($"the mark in {InputFile.Quote(word)} could be for "
            + "thousands or decimals. Save the numbers without groups of thousands, or with another count of decimals than three.", line);
    }

    /// <summary>One number, or several where Eclipse writes 3*0.5.</summary>
    public IEnumerable<double> Numbers(string word, int line, string advice = "")
    {
        int star = word.IndexOf('*'), repeats = 1;
        bool isRepeated = star > 0 && star < word.Length - 1 && int.TryParse(word.AsSpan(0, star), NumberStyles.None, null, out repeats);
        VerifyCount(valuesRead += repeats, "values", line);
        return Enumerable.Repeat(Number(isRepeated ? word[(star + 1)..] : word, line, advice), repeats);
    }

    /// <summary>Whether a word is a number with a decimal point or, with points and commas swapped, a decimal comma.</summary>
    private static bool IsValid(string word, bool withComma) => NumberWithPoint().IsMatch(
        withComma && word.AsSpan().ContainsAny(",.") ? word.Replace('.', '\0').Replace(',', '.').Replace('\0', ',') : word);

    /// <summary>An optional count as in 3*, a sign, and then either 1,234.5 or a plain number with an optional exponent.</summary>
    [GeneratedRegex(@"(?n)^(\d+\*)?[-+−]?([1-9]\d{0,2}(,\d{3})+(\.\d*)?|(\d+(\.\d*)?|\.\d+)([eEdD][-+−]?\d+)?)$")]
    private static partial Regex NumberWithPoint();

    [GeneratedRegex(@"(?<![\d.])[1-9]\d{0,2}([\u00A0\u202F\u2009'’]\d{3})+(?!\d)")]
    private static partial Regex SpacedThousands();
}
