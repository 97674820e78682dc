using System.Text;
using TaskSolver.Tests.Cli;
using Outcome = TaskSolver.Tests.Cli.Outcome;

namespace TaskSolver.Tests.Input;

/// <summary>The limits of docs/reference/input.md, met by the real tool with far less memory than the files would take.</summary>
public sealed class LimitTests : IDisposable
{
    private const string Memory = "memory limit of 96 MiB";
    private const string Trace = """{"format":"tasksolver-trace","version":1,"traceEvents":[""";
    private const string Npy = "\u0093NUMPY\u0001\0\u003E\0{'descr':'<f8', 'fortran_order':False, 'shape':";
    private const string Values = "solve darcy --cells 2 --diffusion-file FILE", Mesh = "solve darcy --mesh FILE";
    private const string Array = "solve atmosphere --source FILE.npy";

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(Values, "1\n", 1_000_000_001, "limit of 1 GB")]
    [InlineData(Mesh, "$MeshFormat\n", 2_000_000_001, "limit of 2 GB")]
    [InlineData("simulate FILE", "digraph {", 1_000_000_001, "limit of 1 GB")]
    [InlineData("report FILE", Trace, 200_000_000_001, "limit of 200 GB")]
    [InlineData(Array, Npy + "(10000,10000)}\n", 900_000_000, Memory)]
    public void AHugeFile(string command, string start, long length, string limit) => AssertRefused(command, limit, path =>
    {
        using var sparse = File.Create(path);
        sparse.Write(Encoding.Latin1.GetBytes(start));
        sparse.SetLength(length);
    });

    [Theory]
    [InlineData("solve FILE", "limit of 1 MiB")]
    [InlineData(Mesh, Memory)]
    public void AnEndlessFile(string command, string limit) =>
        AssertRefused(command, limit, path => File.CreateSymbolicLink(path, "/dev/zero"));

    /// <summary>Gzip files can be joined, so 4,000 copies of one megabyte make gigabytes.</summary>
    [Theory]
    [InlineData("simulate FILE", "digraph {", "/*TEXT*/")]
    [InlineData("export FILE --format csv", Trace, """{"ph":"X","name":"TEXT","ts":0,"dur":0,"args":{"first_id":0,"tasks":0}},""")]
    public void AFileThatUnpacksToGigabytes(string command, string start, string repeated) => AssertRefused(command, Memory, path =>
    {
        byte[] piece = Gzip.Pack(Encoding.UTF8.GetBytes(Repeat(repeated.Replace("TEXT", Repeat("x", 2000)), 500)));
        using var file = File.Create(path);
        file.Write(Gzip.Pack(Encoding.UTF8.GetBytes(start)));
        for (int copy = 0; copy < 4000; copy++)
            file.Write(piece);
    });

    [Theory]
    [InlineData(Values, "199999999*1", "limit of 5,000,400 values")]
    [InlineData(Mesh, "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n1 1 1 1\n2 1 0 2000000000\n", "announces 2000000000 entries")]
    [InlineData("simulate FILE", "2000000000\n0 0 0\n", "limit of 10 million tasks")]
    [InlineData(Array, Npy + "(99999,99999)}\n", "limit of 2147483591")]
    public void AHugeCount(string command, string text, string limit) =>
        AssertRefused(command, limit, path => File.WriteAllText(path, text, Encoding.Latin1));

    [Theory]
    [InlineData("solve FILE", "problem = 'poisson'\ncells = ", "[", "", "limit of 8")]
    [InlineData("solve FILE", "problem = 'poisson'\nsource = '", "(", "'", "limit of 256 levels")]
    [InlineData("simulate FILE", "digraph ", "{", "", "limit of 100")]
    [InlineData("simulate FILE", "{\"workflow\":", "[", "", "limit of 64")]
    [InlineData("report FILE", Trace, "{\"a\":", "", "limit of 64")]
    public void DeepNesting(string command, string start, string repeated, string end, string limit) =>
        AssertRefused(command, limit, path => File.WriteAllText(path, start + Repeat(repeated, 400_000) + end));

    [Fact]
    public void AHugeManifest() => AssertRefused($"{Outcome.Small} --resume --checkpoint FILE", "limit of 64 MiB", path =>
    {
        using var sparse = File.Create(Path.Join(Directory.CreateDirectory($"{path}/checkpoint-000001").FullName, "manifest.json"));
        sparse.SetLength(1_000_000_000);
    });

    private static string Repeat(string text, int count) => new StringBuilder().Insert(0, text, count).ToString();

    private void AssertRefused(string command, string limit, Action<string> write)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "The test needs sparse files and /dev/zero.");
        string[] words = command.Split(' ');
        string path = folder[words.Single(word => word.StartsWith("FILE", StringComparison.Ordinal))];
        write(path);
        var arguments = words.Select(word => word.StartsWith("FILE", StringComparison.Ordinal) ? path : word);
        ChildProcess.Run("env", ["DOTNET_GCHeapHardLimit=0x6000000", ChildProcess.Built("tasksolver"), .. arguments])
            .AssertRefused(path, limit);
    }
}
