namespace TaskSolver.Runtime.Common;

/// <summary>Numbers as reports word them, the same in every locale.</summary>
internal static class Figures
{
    public static string Count(long count, string noun) =>
        string.Create(CultureInfo.InvariantCulture, $"{count:N0} {noun}{(count == 1 ? "" : "s")}");

    public static string Percent(double share) =>
        share is > 0 and < 0.005 ? "under 1%" : string.Create(CultureInfo.InvariantCulture, $"{100 * share:0}%");

    /// <summary>At most three significant digits, or the whole part if that is longer.</summary>
    public static string Number(double number) =>
        number.ToString(number < 10 ? "0.##" : number < 100 ? "0.#" : "N0", CultureInfo.InvariantCulture);

    public static string Bytes(long bytes) =>
        bytes < 1e6 ? $"{Number(bytes / 1e3)} kB" : bytes < 1e9 ? $"{Number(bytes / 1e6)} MB" : $"{Number(bytes / 1e9)} GB";

    /// <summary>An amount of memory, which is never known to a kilobyte.</summary>
    public static string Memory(double bytes) => bytes switch
    {
        < 1e9 => FormattableString.Invariant($"{bytes / 1e6:F0} MB"),
        < 1e12 => FormattableString.Invariant($"{bytes / 1e9:F1} GB"),
        < 1e18 => FormattableString.Invariant($"{bytes / 1e12:N1} TB"),
        _ => FormattableString.Invariant($"{bytes:0.0e0} bytes"),
    };

    public static string Time(double nanoseconds)
    {
        var (size, name) = Unit(nanoseconds);
        return $"{Number(nanoseconds / size)} {name}";
    }

    public static (double Nanoseconds, string Name) Unit(double nanoseconds) => nanoseconds switch
    {
        < 1e3 => (1, "ns"),
        < 1e6 => (1e3, "µs"),
        < 1e9 => (1e6, "ms"),
        _ => (1e9, "s"),
    };

    /// <summary>A user's name on one line, without the characters that XML and line-based formats cannot hold.</summary>
    public static string OneLine(string name) =>
        string.Concat(name.EnumerateRunes().Select(rune =>
            System.Text.Rune.IsControl(rune) || rune.Value is 0xFFFE or 0xFFFF ? " " : rune.ToString()));
}
