namespace TaskSolver.Tests.Cli;

public sealed class WarningTests
{
    private const string Step = "transport --case step-12 --degree 0 --cells 3";

    [Theory]
    [InlineData("solve poisson --cells 60x3 --diffusion exp(6*y) --degree 1", "so stretched")]
    [InlineData($"solve {Step} --steady --end-time 2", "--end-time has no effect with --steady")]
    [InlineData($"solve {Step} --steady false --tolerance 1e-3", "--tolerance has no effect without --steady")]
    [InlineData($"solve {Step} --steady false --frames 2", "--frames has no effect unless")]
    [InlineData("solve transport --cells 2x2 --degree 1 --diffusion 0", "the solution is zero")]
    [InlineData("solve darcy --cells 2 --degree 1 --method rt-h --tau 1", "--tau has no effect")]
    [InlineData("compare darcy --cells 2 --degree 1 --method rt-h --tau 1 --scheduler serial --execution hybrid --repeat 2",
        "--tau has no effect")]
    [InlineData("solve helmholtz --cells 9 --layer-width 0.2", "--layer-width has no effect")]
    [InlineData("solve helmholtz --cells 9 --source x*(1-x)*(x<0.01) --sampling vertices --repeat 2", "the source is zero")]
    [InlineData("solve poisson --cells 2x2 --degree 1 --offload residual", "--offload has no effect")]
    public void AWarningReachesStandardErrorOnceAndTheJsonAlike(string command, string part)
    {
        var outcome = Outcome.Solved(command);

        string warning = Assert.Single(outcome.Json.GetProperty("warnings").EnumerateArray()).GetString()!;
        Assert.Contains(part, warning, StringComparison.Ordinal);
        Assert.Equal($"warning: {warning}", outcome.Error.TrimEnd());
    }

    [Fact]
    public void ARunWithoutWarningsHasAnEmptyList() => Assert.Equal("[]", Outcome.Solved(Outcome.Small).Text("warnings"));

    [Theory]
    [InlineData("solve darcy --dim 3 --split none")]
    [InlineData("solve elasticity --split none")]
    public void ABoxIn3DCannotStayUnsplit(string command) => Outcome.Of(command).AssertRefused("--split", "five or six");
}
