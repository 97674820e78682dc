using System.Numerics;
using static System.FormattableString;

namespace TaskSolver.Runtime.Common;

/// <summary>Refuses the values of options, under the names that the command line has for them.</summary>
internal static class Refusals
{
    public static InputException Refusal(string key, string message) => new(message) { Key = key };

    public static void Require(bool holds, string key, string message)
    {
        if (!holds)
            throw Refusal(key, message);
    }

    /// <param name="name">What the message calls the value, if not by its key.</param>
    public static T Within<T>(T value, T least, T most, string key, string? name = null)
        where T : INumber<T> => value >= least && value <= most
        ? value
        : throw Refusal(key, Invariant($"{name ?? key.Replace('-', ' ')} must be from {least:g} to {most:g}, not {value:g}."));
}
