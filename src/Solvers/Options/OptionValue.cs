using System.Globalization;
using System.Numerics;

namespace TaskSolver.Solvers.Options;

/// <summary>
/// A value as the user gave it: text, a list or a table. A case file's numbers become text too,
/// so that one reader for each option serves both the file and the command line.
/// </summary>
internal sealed record OptionValue(Origin Origin)
{
    /// <summary>The text, or null for a list or a table.</summary>
    public string? Scalar { get; init; }

    /// <summary>The members of a list or a table.</summary>
    public IReadOnlyList<OptionValue> Items { get; init; } = [];

    public bool IsTable { get; init; }

    /// <summary>The option that this is a value of, or its key within a table.</summary>
    public string? Name { get; init; }

    /// <summary>Called with each path that is read from this value or its items, so that the tool can protect the file.</summary>
    public Action<string>? OnPath { get; init; }

    /// <summary>What one item of a repeatable option is about: its key in a table, or the NAME of NAME=VALUE.</summary>
    public string Subject => (Name ?? Scalar?.Split('=')[0] ?? "").Trim().ToLowerInvariant();

    /// <summary>The end of a message that says what was expected.</summary>
    public string Instead => Scalar is { } text ? $", not '{text}'" : "";

    public OptionValue WithText(string text) => new(Origin) { Scalar = text, OnPath = OnPath };

    /// <summary>The items of a list, or the parts of a text.</summary>
    public IReadOnlyList<OptionValue> Split(params char[] separators) =>
        Scalar is null && !IsTable
            ? [.. Items.Select(item => item with { OnPath = OnPath })]
            : [.. Text().Split(separators).Select(WithText)];

    public string Text() => Scalar?.Trim() switch
    {
        null => throw new InputException($"expected a single value, not a {(IsTable ? "table" : "list")}."),
        "" => throw new InputException("a value is missing."),
        var text => text,
    };

    public double Number()
    {
        string text = Text();

        // U+2212 is the minus sign of text pasted from a paper.
        if (double.TryParse(text.Replace('\u2212', '-'), NumberStyles.Float, CultureInfo.InvariantCulture, out double number))
            return double.IsFinite(number) ? number : throw new InputException($"'{text}' is not a finite number.");
        string hint = text.Contains(',') ? " Write numbers with a decimal point and no commas." : "";
        throw new InputException($"'{text}' is not a number.{hint}");
    }

    /// <summary>Reads a number, or a formula without variables, such as <c>1/729</c> or <c>2*pi</c>.</summary>
    public double Constant() => (Text().AsSpan().ContainsAny("*/^(") && !Text().Contains(',')) || Text() == "pi"
        ? ToFormula().ConstantValue ?? throw new InputException($"'{Text()}' is not a number.")
        : Number();

    /// <summary>Reads <c>0.8</c>, <c>0.017-0.01i</c> or <c>1e-2j</c>.</summary>
    public Complex ComplexNumber()
    {
        string text = string.Concat(Text().Replace('\u2212', '-').Where(letter => !char.IsWhiteSpace(letter)));
        if (text is not [.. var sum, 'i' or 'j'])
            return Number();
        int sign = Enumerable.Range(0, sum.Length).LastOrDefault(at => at > 0 && sum[at] is '+' or '-' && sum[at - 1] is not ('e' or 'E'));
        string imaginary = sum[sign..].TrimEnd('*');
        return new Complex(
            sign == 0 ? 0 : WithText(sum[..sign]).Number(), WithText(imaginary is "" or "+" or "-" ? $"{imaginary}1" : imaginary).Number());
    }

    public int Integer() => Integer<int>();

    /// <summary>Reads <c>1000</c> or <c>1e3</c>. The digits are parsed exactly, since a double would round a long.</summary>
    public T Integer<T>()
        where T : IBinaryInteger<T> =>
        T.TryParse(Text().Replace('\u2212', '-'), NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number
        : throw new InputException(double.IsInteger(Number()) ? $"{Text()} is out of range." : $"'{Text()}' is not a whole number.");

    public int Count() => Integer() is > 0 and var count ? count : throw new InputException($"must be at least 1, not {Text()}.");

    public int IntegerIn(int least, int most) => Integer() is var number && number >= least && number <= most
        ? number
        : throw new InputException($"must be from {least} to {most}, not {Text()}.");

    public bool Flag() => Text().ToLowerInvariant() switch
    {
        "true" or "yes" or "on" or "1" => true,
        "false" or "no" or "off" or "0" => false,
        _ => throw new InputException($"expected true or false, not '{Text()}'."),
    };

    public Formula ToFormula() => Formula.Parse(Text());

    /// <summary>Reads <c>-y; x</c>, <c>["-y", "x"]</c> or the rows of a tensor, <c>[[2, 0.5], [0.5, 1]]</c>.</summary>
    public IReadOnlyList<Formula> Formulas() =>
        Scalar is null && !IsTable ? [.. Items.SelectMany(item => item.Formulas())] : Formula.ParseComponents(Text());

    /// <summary>A file's path. One from a case file is relative to that file, and may have been written on Windows.</summary>
    public string FilePath()
    {
        string path = Text();
        if (path.Any(char.IsControl))
            throw new InputException("the path holds a control character. Between double quotes, write / for a backslash.");
        path = Origin.File is null ? path : Path.Combine(Path.GetDirectoryName(Origin.File) ?? "", path.Replace('\\', '/'));
        OnPath?.Invoke(path);
        return path;
    }

    /// <summary>The same for a file that is written in the format of this ending.</summary>
    public string FilePath(string ending) => Text().EndsWith(ending, StringComparison.OrdinalIgnoreCase)
        ? FilePath()
        : throw new InputException($"'{Text()}' must end in {ending}, the format that is written.");
}
