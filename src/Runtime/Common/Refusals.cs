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

    /// <summary>Refuses a number that was cast to an enumeration which has no such member.</summary>
    public static T Known<T>(T choice, string key)
        where T : struct, Enum => Enum.IsDefined(choice) ? choice : throw Refusal(key, $"{key.Replace('-', ' ')} cannot be {choice}.");

    /// <inheritdoc cref="Known{T}(T, string)"/>
    public static T? Known<T>(T? choice, string key)
        where T : struct, Enum => choice is { } given ? Known(given, key) : null;

    public static void VerifyDegree(int degree, int least, int most) => Within(degree, least, most, "degree", "the degree");

    public static void VerifyTile(int? cells) => Require(cells is not < 1, "tile", $"a tile must have at least 1 cell, not {cells}.");
}
