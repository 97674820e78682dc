using System.Globalization;
using System.Net;
using System.Net.Sockets;

namespace TaskSolver.Tests.Cli;

public class ExampleTests
{
    private static readonly string Folder = Path.Combine(AppContext.BaseDirectory, "examples");

    public static TheoryData<string> CaseFiles => [.. Directory.GetFiles(Folder, "*.toml").Select(path => Path.GetFileName(path))];

    [Theory]
    [MemberData(nameof(CaseFiles))]
    public void EveryCaseFileSolves(string name)
    {
        var outcome = Outcome.Solved("solve", Path.Combine(Folder, name));
        Assert.Equal("", outcome.Error);
        Assert.InRange(outcome.Number("residual"), 0, 2e-8);
    }

    [Fact]
    public void TheManufacturedSolutionHasItsKnownError() =>
        Assert.Equal(7.70910e-8, Outcome.Solved("solve", Path.Combine(Folder, "manufactured.toml")).Number("l2_error"), 1e-10);

    [Fact]
    public void TheHillComesRoundWithItsKnownError() =>
        Assert.Equal(5.04e-4, Outcome.Solved("solve", Path.Combine(Folder, "rotating-hill.toml")).Number("l2_error"), 1e-6);

    [Fact]
    public void HeatDampsItsWaveAlikeUnderEverySchedulerAndOnTwoProcesses()
    {
        using var probe = new TcpListener(IPAddress.Loopback, 0);
        probe.Start();
        string heat = ChildProcess.Built("Heat"), first = $"{probe.LocalEndpoint}";
        probe.Stop();
        using var second = new ChildProcess(heat, "dataflow", "1", "2", first);
        var outcome = ChildProcess.Run(heat, "dataflow", "0", "2", first);
        Assert.Matches(@"^peak 0\.99063\d+, error \d\.\de-1[3-6]", outcome.Output);
        Assert.Equal(0, second.Finish().Status);
        Assert.All(Schedulers.Names, scheduler => Assert.Equal(outcome, ChildProcess.Run(heat, scheduler)));
    }

    [Fact]
    public void HeatRefusesAMisspeltScheduler() => ChildProcess.Run(ChildProcess.Built("Heat"), "dataflw").AssertRefused("'dataflow'");

    [Fact]
    public void PascalPrintsTheNinthRow()
    {
        var outcome = ChildProcess.Run(ChildProcess.Built("Pascal"));
        Assert.Equal((0, "1 8 28 56 70 56 28 8 1"), (outcome.Status, outcome.Output.Trim()));
    }

    /// <summary>The determinant of Lehmer's matrix is the product of (2k − 1) / k².</summary>
    [Fact]
    public void CholeskyFindsTheDeterminantOfLehmersMatrix()
    {
        double exact = Enumerable.Range(1, 512).Sum(k => Math.Log(((2.0 * k) - 1) / (k * k)));
        string output = ChildProcess.Run(ChildProcess.Built("Cholesky")).Output;
        Assert.Equal(exact, double.Parse(output.Replace("log det A = ", ""), CultureInfo.InvariantCulture), 1e-8);
    }

    [Fact]
    public void SortUndoesAShuffle() =>
        Assert.Equal("1000000 numbers are in their places", ChildProcess.Run(ChildProcess.Built("Sort")).Output.Trim());

    [Fact]
    public void PipelineWritesThePrimeFactorsOfMoreFilesThanItHolds()
    {
        using var folder = new ScratchFolder();
        int[][] numbers = [.. Enumerable.Range(2, 2000).Chunk(100)];
        string[] paths = [.. numbers.Select((part, file) => folder.Write($"{file}.txt", string.Join('\n', part)))];
        var outcome = ChildProcess.Run(ChildProcess.Built("Pipeline"), paths);

        Assert.Equal(0, outcome.Status);
        Assert.Equal(paths.Select(path => $"{path}: 100 numbers"), outcome.Output.Trim().Split(Environment.NewLine));
        int[][] factors = [.. paths.SelectMany(path => File.ReadLines($"{path}.factors"))
            .Select(line => Array.ConvertAll(line.Split(' '), int.Parse))];
        Assert.Equal(Enumerable.Range(2, 2000), factors.Select(primes => primes.Aggregate((product, prime) => product * prime)));
        Assert.All(factors.SelectMany(primes => primes).Distinct(),
            prime => Assert.DoesNotContain(Enumerable.Range(2, prime - 2), divisor => prime % divisor == 0));
    }

    [Fact]
    public void PipelineNamesAMissingFile()
    {
        using var folder = new ScratchFolder();
        ChildProcess.Run(ChildProcess.Built("Pipeline"), folder["missing.txt"]).AssertRefused("missing.txt");
    }
}
