using System.Globalization;
using System.Text.RegularExpressions;
using TaskSolver.Runtime;

namespace TaskSolver.Solvers;

/// <summary>Turns the words of a file of cell values into numbers, and words its refusals.</summary>
internal sealed partial class ValueReader(string path, int cells)
{
    public const string Key = "diffusion-file";

    // The limit follows the mesh, so that a wrong file is refused long before it fills the memory.
    private readonly long limit = Math.Min(200_000_000, 5_000_000 + (100L * cells));
    private bool hasDecimalCommas, showsMark = true;
    private long count;

    public InputException Refusal(string cause, int line = 0) => new($"{path}{(line > 0 ? $", line {line}" : "")}: {cause}") { Key = Key };

    public InputException Miscount(int found, string what, string remark) =>
        Refusal(FormattableString.Invariant($"the file has {found:N0} {what}, but the mesh has {cells:N0} cells.{remark}"));

    public void VerifyCount(long number, string what, int line = 0)
    {
        if (number > limit)
            throw Refusal(FormattableString.Invariant($"the file has more than the limit of {limit:N0} {what} for this mesh."), line);
    }

    /// <summary>Joins thousands that apostrophes or no-break spaces set off. Such spaces between all numbers are a web page's.</summary>
    public static string Ungrouped(string text)
    {
        string joined = SpacedThousands().Replace(text, number => string.Concat(number.Value.Where(char.IsAsciiDigit)));
        return Regex.Replace(Regex.IsMatch(joined, @"\u00A0(?<=\d.)\u00A0*\d") ? text : joined, @"[\u00A0\f\u001A\uFEFF]", " ");
    }

    /// <summary>A word that is a number with only one of the two decimal marks shows which the file uses.</summary>
    public void LearnMark(IEnumerable<string> words, bool hasSemicolons)
    {
        string? point = words.FirstOrDefault(word => IsWritten(word, withComma: false) && !IsWritten(word, withComma: true));
        string? comma = words.Where(word => word.Contains(',') || word.AsSpan().Count('.') > 1)
            .FirstOrDefault(word => !IsWritten(word, withComma: false) && IsWritten(word, withComma: true));
        if (point is not null && comma is not null)
            throw Refusal($"{InputFile.Quote(point)} has a decimal point, but {InputFile.Quote(comma)} a decimal comma. Use one mark.");
        (showsMark, hasDecimalCommas) = ((point ?? comma) is not null, point is null && (comma is not null || hasSemicolons));
    }

    /// <param name="advice">Added to the refusal of a word that is no number.</param>
    public double Number(string word, int line, string advice = "")
    {
        string plain =
            word.Replace(hasDecimalCommas ? "." : ",", "").Replace(',', '.').Replace('−', '-').Replace('d', 'D').Replace('D', 'e');
        if (!IsWritten(word, hasDecimalCommas)
            || !double.TryParse(plain, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) || !double.IsFinite(value))
        {
            throw Refusal(word == "" ? "a value is missing." : $"{InputFile.Quote(word)} is not a finite number.{advice}", line);
        }

        return showsMark || plain.Length == word.Length ? value : throw Refusal($"the mark in {InputFile.Quote(word)} could be for "
            + "thousands or decimals. Save the numbers without groups of thousands, or with another count of decimals than three.", line);
    }

    /// <summary>One number, or several where Eclipse writes 3*0.5.</summary>
    public IEnumerable<double> Numbers(string word, int line, string advice = "")
    {
        int star = word.IndexOf('*'), repeats = 1;
        bool isRepeated = star > 0 && star < word.Length - 1 && int.TryParse(word.AsSpan(0, star), NumberStyles.None, null, out repeats);
        VerifyCount(count += repeats, "values", line);
        return Enumerable.Repeat(Number(isRepeated ? word[(star + 1)..] : word, line, advice), repeats);
    }

    private static bool IsWritten(string word, bool withComma) => WithPoint().IsMatch(
        withComma && word.AsSpan().ContainsAny(",.") ? word.Replace('.', '\0').Replace(',', '.').Replace('\0', ',') : word);

    [GeneratedRegex(@"(?n)^(\d+\*)?[-+−]?([1-9]\d{0,2}(,\d{3})+(\.\d*)?|(\d+(\.\d*)?|\.\d+)([eEdD][-+−]?\d+)?)$")]
    private static partial Regex WithPoint();

    [GeneratedRegex(@"(?<![\d.])[1-9]\d{0,2}([\u00A0\u202F\u2009'’]\d{3})+(?!\d)")]
    private static partial Regex SpacedThousands();
}
