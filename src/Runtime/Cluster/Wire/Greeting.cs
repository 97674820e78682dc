using System.Buffers.Binary;
using System.Reflection;
using System.Security.Cryptography;
using System.Text;

namespace TaskSolver.Runtime.Cluster;

/// <summary>What two processes tell each other before any message. It is lines of text, so that every version can read it.</summary>
/// <param name="Instance">Tells two processes of one rank apart.</param>
internal sealed record Greeting(
    string Version, string Vectors, string Processes, string Rank, string Instance, string Name, IReadOnlyList<string> Job)
{
    private const int MostBytes = 256 << 10, MostJobLines = 200, LongestLine = 160;

    public static Greeting Of(ClusterOptions options)
    {
        string version = typeof(Greeting).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion;
        string rank = options.Rank.ToString(CultureInfo.InvariantCulture);
        string host = string.Concat(Environment.MachineName.Where(letter => char.IsAsciiLetterOrDigit(letter) || "._-".Contains(letter)));
        string[] job = options.Job.Split('\n', MostJobLines);
        return new Greeting(version, Arithmetic.Description,
            options.Processes.ToString(CultureInfo.InvariantCulture), rank, $"{Guid.NewGuid()}",
            $"node {rank} (process {Environment.ProcessId} on {host})", [.. job.Select(Abridge)]);
    }

    public static Greeting Read(Stream stream)
    {
        string[] lines = ReadText(stream).Split('\n');
        return new Greeting(Line(0), Line(1), Line(2), Line(3), Line(4), Line(5), [.. lines.Skip(6)]);

        string Line(int index) => lines.ElementAtOrDefault(index) ?? "";
    }

    public static string ReadText(Stream stream)
    {
        Span<byte> header = stackalloc byte[sizeof(int)];
        stream.ReadExactly(header);
        uint length = BinaryPrimitives.ReadUInt32LittleEndian(header);
        byte[] text = length <= MostBytes ? new byte[length] : throw new RefusalException("its greeting is too long");
        stream.ReadExactly(text);
        return Encoding.UTF8.GetString(text);
    }

    public static void WriteText(Stream stream, string text)
    {
        byte[] bytes = [0, 0, 0, 0, .. Encoding.UTF8.GetBytes(text)];
        BinaryPrimitives.WriteInt32LittleEndian(bytes, bytes.Length - sizeof(int));
        stream.Write(bytes);
    }

    public void Write(Stream stream) => WriteText(stream, string.Join('\n', [Version, Vectors, Processes, Rank, Instance, Name, .. Job]));

    /// <summary>Why the two cannot work together, in words that read the same on both sides, or null if they can.</summary>
    public string? Objection(Greeting other)
    {
        string? line = Job.Except(other.Job).FirstOrDefault(), otherLine = other.Job.Except(Job).FirstOrDefault();
        return Differ("the versions", Version, other.Version)
            ?? Differ("the vector widths", Vectors, other.Vectors)
            ?? Differ("the numbers of processes", Processes, other.Processes)
            ?? Differ("the jobs", Quote(line), Quote(otherLine))
            ?? (Job.SequenceEqual(other.Job) ? null : "the jobs differ in the order of their lines");

        static string Quote(string? line) => string.IsNullOrEmpty(line) ? "nothing more" : $"'{line}'";

        string? Differ(string what, string own, string theirs) =>
            own == theirs ? null : $"{what} differ: node {Rank} has {own}, and node {other.Rank} has {theirs}";
    }

    private static string Abridge(string line) => line.Length <= LongestLine && !line.Any(IsFragile)
        ? line
        : $"{string.Concat(line.Take(LongestLine).Where(letter => !IsFragile(letter)))}... "
            + Convert.ToHexStringLower(SHA256.HashData(MemoryMarshal.AsBytes(line.AsSpan())), 0, 8);

    // Half a surrogate pair would not arrive as it was sent.
    private static bool IsFragile(char letter) => char.IsControl(letter) || char.IsSurrogate(letter);
}

/// <summary>A connection ends for a reason that another try would not change. The message is a clause.</summary>
internal sealed class RefusalException(string reason) : Exception(reason);
