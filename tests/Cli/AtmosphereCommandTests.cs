using TaskSolver.Tests.Solvers.Output;

namespace TaskSolver.Tests.Cli;

public sealed class AtmosphereCommandTests : IDisposable
{
    private const string Small = "solve atmosphere --cells 6 --levels 5";

    private readonly ScratchFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void ArraysGoInAndComeOutInTheOrderOfTheCoordinates()
    {
        var grid = Outcome.Solved($"{Small} --grid cubed-sphere --coordinates", scratch["places.npy"]);
        var (places, shape) = NpyFile.Read(scratch["places.npy"]);
        Assert.Equal([6, 6, 6, 3], shape);
        Assert.Equal(4 * Math.PI, places.Chunk(3).Sum(place => place[2]), 1e-12);
        double[] heights = grid.Json.GetProperty("heights").Numbers();
        double[] source =
            [.. places.Chunk(3).SelectMany(place => heights.Select(height => place[0] + (Math.Cos(place[1]) * 100 * height)))];
        NpyFile.Write(scratch["f.npy"], source, [6, 6, 6, 5]);

        // With next to no diffusion, the solution is the source over the reaction.
        string file = scratch.Write("case.toml", """
            problem = "atmosphere"
            grid = "cubed-sphere"
            cells = 6
            levels = 5
            omega = 1e-9
            tolerance = 1e-12
            reaction = 2
            source = "f.npy"
            solution = "u.npy"
            """);
        var fromArray = Outcome.Solved("solve", file);
        Assert.All(NpyFile.Read(scratch["u.npy"]).Values.Zip(source), pair => Assert.Equal(pair.Second / 2, pair.First, 1e-9));
        Assert.Equal(fromArray.Number("rms"), Outcome.Solved("solve", file, "--source", "lat + cos(lon)*100*height").Number("rms"), 1e-12);
        Outcome.Of("solve", file, "--levels", "4").AssertRefused("case.toml", "f.npy", "the source has the shape (6, 6, 6, 5)");
        Outcome.Of("solve", file, "--solution", scratch["f.npy"]).AssertRefused("would overwrite");
    }

    /// <summary>Flux through such a gap evens the hemispheres out, which a closed barrier keeps at ±1/2.</summary>
    [Theory]
    [InlineData("abs(lat)<.1 and abs(lon-.3*lat)>.01", true)]
    [InlineData("abs(lat)<.5 and abs(lon-.3*lat)>.01", true)]
    [InlineData("abs(lat)<.1 and abs(lon)<3.135", true)]
    [InlineData("abs(lat)<.005 and abs(lon-1)>.02", true)]
    [InlineData("abs(lat)<.001 and abs(lon-1)>1e-6", true)]
    [InlineData("abs(lat)<.001 and abs(lon)<3.14159", true)]
    [InlineData("abs(lat-.2*sin(lon))<1e-4 and abs(lon-.3*lat-2)>1e-5", true)]
    [InlineData("abs(lat)<1e-6 and abs(lon-1)>1e-4", true)]
    [InlineData("abs(lat)<.001 and abs(lon)>1e-5", true, 11)] // The line between two centres runs through the gap.
    [InlineData("abs(lat-.02)<.001 and abs(lon)>.01 or abs(lat+.02)<.001 and abs(lon-2.5)>.01", true)]
    [InlineData("abs(lat-.02)<.001 and abs(lon)>.01 or abs(lat+.02)<.001", false)]
    [InlineData("abs(lat)<.005", false)]
    [InlineData("abs(lat-.02*sin(lon))<2e-4", false)]
    [InlineData("abs(abs(lat-.1*sin(lon))-.002)<2e-4", false)]
    [InlineData("abs(lat)<.001 or abs(sin(lon-1))<.001", false)]
    [InlineData("abs(lat-.02*sin(lon))<.03", false)]
    public void ABarrierFailsOnlyIfItHasAGapThatTheColumnsMiss(string barrier, bool hasGap, int cells = 12)
    {
        var outcome = Outcome.Of(
            $"solve atmosphere --grid cubed-sphere --cells {cells} --levels 1 --omega 1 --reaction 1 --source sin(lat) --json",
            "--horizontal-diffusion", $"if({barrier},1e-6,100)");

        Assert.Equal((hasGap ? 1 : 0, hasGap), (outcome.Status, outcome.Error.Contains("do not resolve it", StringComparison.Ordinal)));
        if (!hasGap)
            Assert.Equal(0.5, outcome.Number("rms"), 0.02);
    }

    [Theory]
    [InlineData("--case zonal-flow --krylov cg", "--krylov", "symmetric")]
    [InlineData("--case panel --epsilon 1", "--case", "such as epsilon")]
    [InlineData("--reaction lat-2", "--reaction", "must be positive")]
    [InlineData("--source x", "--source", "lat, lon, height")]
    [InlineData("--source absent.npy", "--source", "no such file")]
    [InlineData("--cells 4x5", "--cells", "square")]
    [InlineData("--jet-latitude 45", "--jet-latitude", "radians")]
    [InlineData("--krylov none --form standard", "--form", "line preconditioner")]
    public void BadInputNamesItsOption(string words, string option, string cause) =>
        Outcome.Of($"{Small} {words}").AssertRefused(option, cause);

    [Theory]
    [InlineData("", "two-point")]
    [InlineData("--case zonal-flow --epsilon 1", "two-point")]
    [InlineData("--flux consistent", "consistent")]
    [InlineData("--source lat", "consistent")]
    [InlineData("--reaction 2 --form csr", "consistent")]
    [InlineData("--reaction 2 --flux two-point", "two-point")]
    public void OnlyTheCasesAsTheyStandHaveTheTwoPointFlux(string words, string flux) =>
        Assert.Equal(flux, Outcome.Solved($"{Small} {words}").Json.GetProperty("flux").GetString());

    [Theory]
    [InlineData("", "multigrid", "cg")]
    [InlineData("--precision double", "multigrid", "cg")]
    [InlineData("--case zonal-flow", "multigrid", "bicgstab")]
    [InlineData("--krylov cg --grids 2", "multigrid", "cg")]
    [InlineData("--krylov cg", "line", "cg")]
    [InlineData("--krylov cg --source lat", "line", "cg")]
    [InlineData("--form standard", "line", "cg")]
    [InlineData("--precision single", "line", "cg")]
    [InlineData("--preconditioner line", "line", "cg")]
    public void TheMethodIsMultigridUnlessAnOptionAsksForLineCg(string words, string preconditioner, string krylov)
    {
        var outcome = Outcome.Solved($"{Small} {words}");
        Assert.Equal((preconditioner, krylov), (outcome.Text("preconditioner"), outcome.Text("krylov")));
    }

    [Theory]
    [InlineData("--cells 9 --levels 16 --tolerance 1e-14")]
    [InlineData("--case zonal-flow --levels 1 --refinements 2 --epsilon 10")]
    [InlineData("--flux two-point --grid cubed-sphere --cells 12 --levels 2 --horizontal-diffusion if(lat>0.3,1e4,1)")]
    public void TheDefaultSolvesWhatLineCgSolves(string problem)
    {
        double expected = Outcome.Solved($"solve atmosphere {problem} --krylov cg").Number("rms");
        Assert.Equal(expected, Outcome.Solved($"solve atmosphere {problem}").Number("rms"), 1e-6 * expected);
    }

    [Fact]
    public void AProbeGivesTheSolutionOrIsRefusedBesideThePanel()
    {
        var outcome = Outcome.Solved("solve atmosphere --cells 24 --levels 5 --omega 1e-9 --source lat+100*height --probe 1.1;2;0.003");
        Assert.Equal(1.4, outcome.Json.GetProperty("probes")[0].GetProperty("u").GetDouble(), 2e-3);
        Outcome.Of($"{Small} --probe 0.3;0;0").AssertRefused("outside");
        Outcome.Of($"{Small} --probe 1.5;0;0.02").AssertRefused("outside");
    }

    [Fact]
    public void EveryPhysicalParameterChangesTheSolution()
    {
        string[] changes =
        [
            "", "--depth 0.02", "--grading 1", "--courant 3", "--omega 0.2", "--epsilon 1", "--gravity 9", "--heat-capacity 900",
            "--gas-constant 250", "--temperature 300", "--radius 5e6", "--rotation-rate 1e-5", "--jet-speed 50", "--jet-latitude 0.5",
            "--jet-width 0.2", "--advection 0",
        ];
        Assert.Distinct(
            changes.Select(change => $"{Small} --case zonal-flow {change}").Append(Small).Append($"{Small} --lambda-squared 1e-5")
            .Select(words => Math.Round(Outcome.Solved(words).Number("rms"), 7)));
    }

    [Theory]
    [InlineData("--grid cubed-sphere --cells 16")]
    [InlineData("--refinements 3")]
    public void VtkFindsTheShellsVolumeAndTheSolutionsMean(string grid)
    {
        var outcome = Outcome.Solved($"solve atmosphere --case zonal-flow --levels 3 --tile 50 {grid} --output", scratch["u.vtu"]);
        var found = PythonReader.Shell(scratch["u.vtu"]);
        double[] volumes = found.GetProperty("Volume").Numbers(), values = found.GetProperty("u").Numbers();
        Assert.All(volumes, volume => Assert.True(volume > 0));
        Assert.Equal(1, volumes.Sum() / (4 * Math.PI / 3 * (Math.Pow(1.01, 3) - 1)), 0.01);
        Assert.Equal(outcome.Number("mean"), volumes.Zip(values, (a, b) => a * b).Sum() / volumes.Sum(), 3e-3);
    }

    [Fact]
    public void TheForecastExampleConservesTheMean()
    {
        var outcome = ChildProcess.Run(ChildProcess.Built("Forecast"));
        string[] steps = outcome.Output.Trim().Split('\n');
        Assert.Equal((0, 5), (outcome.Status, steps.Length));
        Assert.Single(steps.Select(step => step.Split(", ")[1]).Distinct());
        Assert.Distinct(steps.Select(step => step.Split(", ")[2]));
    }
}
