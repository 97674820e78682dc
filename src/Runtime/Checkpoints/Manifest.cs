using System.IO.Hashing;
using System.Text.Json;
using System.Text.Json.Serialization;
using TaskSolver.Runtime.Files;

namespace TaskSolver.Runtime.Checkpoints;

/// <summary>The file that describes a checkpoint. docs/reference/checkpoint-format.md gives the format.</summary>
/// <param name="Ended">Whether the solve had run to its end.</param>
/// <param name="Layout">A hash of the sizes of all blocks.</param>
/// <param name="Parts">For each file of data, how many tiles of each field it holds.</param>
/// <param name="Arithmetic">The vectors and any device that computed it.</param>
/// <param name="Unsolved">Whether it had ended without an answer, as when it ran out of iterations. Null from release 1.0.</param>
internal sealed record Manifest(
    long Steps, double[] Numbers, bool Ended, Dictionary<string, string> Problem, string Layout, string Salt, int[][] Parts,
    string? Arithmetic = null, bool? Unsolved = null)
{
    public const string FileName = "manifest.json";

    private const string Format = "tasksolver-checkpoint";
    private const int Version = 1, MostBytes = 64 << 20;

    private static readonly JsonSerializerOptions Style = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    [JsonIgnore]
    public bool IsFromRelease1 => Unsolved is null;

    /// <exception cref="IOException">It is missing or damaged.</exception>
    /// <exception cref="InputException">A newer version wrote it.</exception>
    public static Manifest Read(string folder)
    {
        string path = Path.Join(folder, FileName);
        if (new FileInfo(path) is not { Exists: true, Length: > 0 and <= MostBytes })
            throw new IOException($"{FileName} is missing, empty or larger than the limit of {MostBytes >> 20} MiB");
        try
        {
            var file = JsonSerializer.Deserialize<Envelope>(File.ReadAllText(path), Style);
            bool matches = file is { Contents.ValueKind: JsonValueKind.Object } && file.Checksum == Hash(file.Contents);

            // Each version seeds the hash in its own way, so a match under another number means that the number is damaged.
            if (file is { Format: Format, Version: > Version } && !matches)
            {
                throw new InputException(
                    $"'{path}' has version {file.Version}, and this TaskSolver reads version {Version}. Use a newer one.")
                { Key = "checkpoint" };
            }

            return file is { Format: Format, Version: Version } && matches
                ? file.Contents.Deserialize<Manifest>(Style)!
                : throw new IOException($"{FileName} does not match its checksum");
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw new IOException($"{FileName} is not a whole manifest", error);
        }
        catch (OutOfMemoryException error)
        {
            throw new InputException($"{path}: {InputFile.NoMemory}", error) { Key = "checkpoint" };
        }
    }

    public static string LayoutOf(SolverState state)
    {
        long[] sizes = [.. state.Fields.SelectMany(blocks => blocks.Select(block => block.Bytes).Append(-1))];
        return Convert.ToHexStringLower(XxHash3.Hash(MemoryMarshal.AsBytes(sizes.AsSpan())));
    }

    /// <summary>The first field leads every file, so it can be read as if there were no other.</summary>
    public Manifest OfFirstField() => this with { Parts = [.. Parts.Select(counts => counts is [int first, ..] ? new[] { first } : [])] };

    public void Write(string folder)
    {
        var contents = JsonSerializer.SerializeToElement(this, Style);
        var file = new Envelope(Format, Version, Hash(contents), contents);
        AtomicFile.Write(Path.Join(folder, FileName), stream => JsonSerializer.Serialize(stream, file, Style));
    }

    /// <summary>Hashes the JSON in its compact form, so that an editor's spaces and line ends do not count.</summary>
    private static string Hash(JsonElement contents) =>
        Convert.ToHexStringLower(XxHash3.Hash(JsonSerializer.SerializeToUtf8Bytes(contents), seed: Version - 1));

    private sealed record Envelope(string Format, int Version, string? Checksum = null, JsonElement Contents = default);
}
