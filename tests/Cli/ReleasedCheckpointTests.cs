namespace TaskSolver.Tests.Cli;

/// <summary>Release 1.0 wrote the samples with these commands, and <c>--max-iterations 2</c> or <c>--checkpoint-interval 0</c>.</summary>
public sealed class ReleasedCheckpointTests : IDisposable
{
    private const string ReactionLayer = "solve poisson --dim 2 --degree 2 --cells 4 --reaction 1e6";
    private const string ThinCells =
        "solve poisson --dim 2 --degree 1 --cells 4x8 --domain 0,1;0,0.001 --boundary ymin=neumann:0 --boundary ymax=neumann:0";

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("poisson", "poisson --dim 2 --degree 2 --cells 6", 2, "0.3;0.4", "u")]
    [InlineData("poisson", "poisson --dim 2 --degree 2 --cells 6 --tile 6", 2, "0.3;0.4", "u")]
    [InlineData("poisson-on-device", "poisson --dim 2 --degree 1 --cells 16 --device simulator", 2, "0.3;0.4", "u")]
    [InlineData("poisson-on-device", "poisson --dim 2 --degree 1 --cells 16", 2, "0.3;0.4", "u")]
    [InlineData("darcy", "darcy --degree 1 --cells 6", 2, "0.3;0.4", "pressure")]
    [InlineData("elasticity", "elasticity --degree 1 --cells 1 --coarse-dofs 10", 2, "0.3;0.4;0.6", "von_mises")]
    [InlineData("atmosphere", "atmosphere --cells 4 --levels 4 --tolerance 1e-9", 2, "1.005;0;0", "u")]
    [InlineData("atmosphere", "atmosphere --cells 4 --levels 4 --krylov cg", 2, "1.005;0;0", "u")]
    [InlineData("atmosphere-on-device", "atmosphere --cells 10 --levels 3", 2, "1.005;0;0", "u")]
    [InlineData("atmosphere-own-data", "atmosphere --cells 4 --levels 4 --source lat+100*height --reaction 2+sin(lon)", 2, "1;0;0", "u")]
    [InlineData("helmholtz", "helmholtz --cells 9", 2, "0.3;0.4", "real")]
    [InlineData("steady-transport", "transport --steady --case step-12 --degree 1 --cells 4", 2, "0.2;0.3", "u")]
    [InlineData("transport", "transport --dim 2 --degree 1 --cells 4 --end-time 0.1 --velocity 1;0.5 --initial x*y", 15, "0.3;0.4", "u")]
    public void EachSolverResumesAndReachesTheAnswerOfAFreshSolve(string sample, string problem, int steps, string point, string key)
    {
        string command = $"solve {problem} --probe {point}";
        double fresh = Probed(Outcome.Solved(command));

        var resumed = Outcome.Solved(command, "--resume", "--checkpoint", CopyOf(sample));

        Assert.Equal(steps, resumed.Number("resumed"));
        Assert.NotEqual(0, fresh);
        Assert.Equal(fresh, Probed(resumed), 1e-6 * Math.Abs(fresh));

        double Probed(Outcome outcome) => outcome.Json.GetProperty("probes")[0].GetProperty(key).GetDouble();
    }

    [Theory]
    [InlineData("reaction-layer", ReactionLayer)]
    [InlineData("thin-cells", ThinCells)]
    [InlineData("atmosphere-jump", "solve atmosphere --cells 1 --source height<0.001")]
    public void ASolveWhoseCellsAreNowFittedOrStackedStartsFromZero(string sample, string command)
    {
        var resumed = Outcome.Solved(command, "--resume", "--checkpoint", CopyOf(sample));

        Assert.Equal(Outcome.Solved(command).Text("checksum"), resumed.Text("checksum"));
        Assert.Contains("starts from zero", resumed.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("--cells 5", "its cells is 4x4")]
    [InlineData("--source 2", "another problem")]
    public void AnotherProblemOnFittedCellsIsStillRefused(string change, string cause) =>
        Outcome.Of($"{ReactionLayer} {change} --resume --checkpoint", CopyOf("reaction-layer")).AssertRefused(cause);

    [Fact]
    public void AMethodThatIsNamedMustBeThatOfTheCheckpoint() =>
        Outcome.Of("solve atmosphere --cells 4 --levels 4 --krylov none --resume --checkpoint", CopyOf("atmosphere"))
            .AssertRefused("its krylov is");

    private string CopyOf(string sample)
    {
        string target = Directory.CreateDirectory(Path.Join(folder["saved"], "checkpoint-000001")).FullName;
        foreach (string file in Directory.GetFiles(Path.Join(AppContext.BaseDirectory, "Cli", "Samples", "checkpoints-1.0", sample)))
            File.Copy(file, Path.Join(target, Path.GetFileName(file)));
        return folder["saved"];
    }
}
