using System.Globalization;

namespace TaskSolver.Cli.Simulation;

/// <summary>Reads times, sizes and rates that may carry a unit, and prints a graph's times.</summary>
internal static class Quantities
{
    private static readonly (string Suffix, double Factor)[]
        TimeUnits = [("ns", 1e-9), ("us", 1e-6), ("\u00B5s", 1e-6), ("\u03BCs", 1e-6), ("ms", 1e-3), ("s", 1)],
        SizeUnits = [("kB", 1e3), ("KB", 1e3), ("MB", 1e6), ("GB", 1e9), ("TB", 1e12), ("B", 1)],
        RateUnits = [.. SizeUnits.Select(unit => ($"{unit.Suffix}/s", unit.Factor))];

    public static double Seconds(this OptionValue value) => Read(value, TimeUnits, "a time, such as 0.5, 20us or 3ms");

    public static double Bytes(this OptionValue value) => Read(value, SizeUnits, "a size, such as 4096 or 2MB");

    public static double Rate(this OptionValue value) => Read(value, RateUnits, "a rate, such as 1e9 or 50GB/s");

    /// <summary>The unit of the JSON's times: that of the file, if it has one.</summary>
    public static string? Unit(this TaskGraph graph) => graph.Source.IsTrace ? "us" : graph.Source.HasUnit ? "s" : null;

    public static double InFileUnits(this TaskGraph graph, double seconds) => graph.Source.IsTrace ? seconds * 1e6 : seconds;

    public static string Show(this TaskGraph graph, double seconds) => graph.Source.HasUnit ? Time(seconds) : Figure(seconds);

    public static string Time(double seconds) => seconds switch
    {
        0 or >= 1 => $"{Figure(seconds)} s",
        >= 1e-3 => $"{Figure(seconds * 1e3)} ms",
        >= 1e-6 => $"{Figure(seconds * 1e6)} us",
        _ => $"{Figure(seconds * 1e9)} ns",
    };

    /// <summary>Four significant digits, or the whole part if that is longer.</summary>
    public static string Figure(double number) => number.ToString(number switch
    {
        0 or (>= 1e3 and < 1e15) => "N0",
        >= 1e-3 and < 1e3 => "G4",
        _ => "0.###e0",
    }, CultureInfo.InvariantCulture);

    private static double Read(OptionValue value, (string Suffix, double Factor)[] units, string expected)
    {
        string text = value.Text();
        var (suffix, factor) = units.FirstOrDefault(unit => text.EndsWith(unit.Suffix, StringComparison.Ordinal), ("", 1));
        return GraphDraft.NumberIn(text.AsSpan(..^suffix.Length)) * factor ?? throw new InputException($"'{text}' is not {expected}.");
    }
}
