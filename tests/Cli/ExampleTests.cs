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
    public void PascalPrintsTheNinthRow()
    {
        var outcome = ChildProcess.Run(ChildProcess.Built("Pascal"));
        Assert.Equal((0, "1 8 28 56 70 56 28 8 1"), (outcome.Status, outcome.Output.Trim()));
    }
}
