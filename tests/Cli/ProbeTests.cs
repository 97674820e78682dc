using System.Text.Json;

namespace TaskSolver.Tests.Cli;

public sealed class ProbeTests
{
    [Theory]
    [InlineData("poisson --dim 2 --degree 2 --cells 3 --exact x*y", "u", 0.125)]
    [InlineData("transport --steady --velocity 1;1 --degree 2 --cells 3 --map x+y/4;y --exact x*y", "u", 0.125)]
    [InlineData("darcy --cells 3 --exact x*y", "pressure", 0.125)]
    [InlineData("darcy --cells 3 --exact x*y", "postprocessed_pressure", 0.125)]
    [InlineData("helmholtz --cells 81", "real", 0.70711)]
    public void AProbeGivesAFieldOfTheOutput(string problem, string field, double value)
    {
        var probes = Outcome.Solved($"solve {problem} --probe 1;1 --probe 1/2;0.25").Json.GetProperty("probes");
        Assert.Equal(2, probes.GetArrayLength());
        Assert.Equal([0.5, 0.25], Numbers(probes[1].GetProperty("point")));
        Assert.Equal(value, probes[1].GetProperty(field).GetDouble(), 1e-3 * value);
    }

    [Fact]
    public void AVectorHasThreeComponentsAndStandsInTheSummary()
    {
        const string Solve = "solve darcy --cells 2 --exact 2*x-y --probe 0.3;0.6";
        Assert.Equal([-2, 1, 0], Numbers(Outcome.Solved(Solve).Json.GetProperty("probes")[0].GetProperty("velocity")),
            (a, b) => Math.Abs(a - b) < 1e-6);
        Assert.Contains("velocity -2.00000e0; 1.00000e0", Outcome.Of(Solve).Output, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("\"0.5; 0.5\"", 1)]
    [InlineData("[0.5, 0.5]", 1)]
    [InlineData("[[0.5, 0.5], [0.5, 0.5]]", 2)]
    [InlineData("[\"0.5; 0.5\", [0, 1]]", 2)]
    public void ACaseFileGivesOnePointOrSeveral(string value, int points)
    {
        using var folder = new ScratchFolder();
        File.WriteAllText(folder["case.toml"], $"problem = \"darcy\"\ncells = 2\nprobe = {value}\n");
        var probes = Outcome.Solved("solve", folder["case.toml"]).Json.GetProperty("probes");
        Assert.Equal(points, probes.GetArrayLength());
        Assert.Equal([0.5, 0.5], Numbers(probes[0].GetProperty("point")));
    }

    [Theory]
    [InlineData("poisson --cells 2x2", "0.5;1.5", "outside")]
    [InlineData("darcy --cells 2", "-0.1;0", "outside")]
    [InlineData("elasticity --cells 1", "0.5;0.5", "needs 3 coordinates")]
    [InlineData("atmosphere --cells 4 --levels 2", "1.5;0", "latitude")]
    [InlineData("helmholtz --cells 9", "0.5,0.5", "';'")]
    [InlineData("poisson --cells 2x2", "x;0", "not a finite number")]
    public void ABadPointIsRefused(string problem, string point, string cause) =>
        Outcome.Of($"solve {problem} --probe {point}").AssertRefused("--probe", cause);

    private static double[] Numbers(JsonElement list) => [.. list.EnumerateArray().Select(number => number.GetDouble())];
}
