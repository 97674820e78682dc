using System.Globalization;

namespace TaskSolver.Runtime;

/// <summary>Refuses a number outside its range, under the name of its option.</summary>
internal static class Ranges
{
    /// <summary>Far from overflow, whatever is added up or divided.</summary>
    public const double Least = 1e-30, Most = 1e30;

    public static void Verify(string key, double? value, double least, double most = Most)
    {
        if (value is null || (value >= least && value <= most))
            return;
        string message = string.Create(CultureInfo.InvariantCulture, $"{key} must be from {least:g} to {most:g}, not {value:g}.");
        throw new InputException(message) { Key = key };
    }
}
