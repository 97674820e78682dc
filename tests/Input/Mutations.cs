using System.Text;
using System.Text.RegularExpressions;
using CsCheck;

namespace TaskSolver.Tests.Input;

/// <summary>Seeded damage to a sample, as from a bad copy, a careless edit or a faulty program.</summary>
internal static class Mutations
{
    private const string Signs = "0123456789-+.,;:=*#%$/\\\"'()[]{}<> \t\r\n\0e";

    private static readonly string[] Words =
    [
        "", "0", "-1", "1 1", "2", "3", "4", "15", "0.5", "1,5", "1.000", "2147483647", "9223372036854775807", "1e308", "1e999", "nan",
        "null", "true", "\"\"", "[]", "{}", "\\ud83d",
    ];

    /// <summary>Each damaged sample must be read, or be refused with a message of readable length. Both must happen.</summary>
    public static void Verify(byte[] sample, int count, Action<byte[]> read)
    {
        // Latin-1 gives each byte a character, so binary samples pass through unharmed.
        string text = Encoding.Latin1.GetString(sample);
        read(sample);
        int refused = 0;
        var (damage, random) = (Edit(text).Array[1, 2], new PCG(1, 2));
        for (int done = 0; done < count; done++)
        {
            string damaged = damage.Generate(random, null, out _).OrderByDescending(edit => edit.At).Aggregate(text, (before, edit) =>
                before[..edit.At] + edit.Inserted + before[Math.Min(before.Length, edit.At + edit.Removed)..]);
            var error = Record.Exception(() => read(Encoding.Latin1.GetBytes(damaged)));
            if (error is not (null or InputException { Message.Length: > 0 and < 1000 }))
                Assert.Fail($"{error}\n{damaged}");
            refused += error is null ? 0 : 1;
        }

        Assert.InRange(refused, 1, count - 1);
    }

    private static Gen<T> AnyOf<T>(IReadOnlyList<T> items) => Gen.Int[0, items.Count - 1].Select(at => items[at]);

    private static Gen<(int At, int Removed, string Inserted)> Edit(string text)
    {
        var place = Gen.Int[0, text.Length - 1];
        var word = AnyOf(Regex.Matches(text, @"[\w.$-]+"));
        var line = AnyOf(Regex.Matches(text, @".+\n?"));
        return Gen.Frequency(
            (3, Gen.Select(place, Gen.Byte, (at, value) => (at, 1, $"{(char)value}"))),
            (4, Gen.Select(place, Gen.Int[0, 3], Gen.String[Gen.Char[Signs], 0, 2])),
            (6, Gen.Select(word, AnyOf(Words), (old, other) => (old.Index, old.Length, other))),
            (2, Gen.Select(word, word, (old, other) => (old.Index, old.Length, other.Value))),
            (2, Gen.Select(line, Gen.Bool, (old, repeats) => (old.Index, old.Length, repeats ? old.Value + old.Value : ""))),
            (1, place.Select(at => (at, text.Length, ""))));
    }
}
