using System.Text.Json;
using System.Xml.Linq;
using TaskSolver.Tests.Solvers.Output;

namespace TaskSolver.Tests.Cli;

public sealed class TransportTests : IDisposable
{
    private const string Small = "solve transport --dim 2 --degree 1 --cells 4";

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("--degree 11", "--degree", "0 to 10")]
    [InlineData("--degree 0 --diffusion 1", "--degree", "at least 1")]
    [InlineData("--velocity 1;2;3", "--velocity", "2 components")]
    [InlineData("--diffusion 1;2;3", "--diffusion", "1, 2 or 4")]
    [InlineData("--diffusion x-0.5", "--diffusion", "negative")]
    [InlineData("--diffusion 1;0.5;0;1", "--diffusion", "not symmetric")]
    [InlineData("--diffusion 1;2;2;1", "--diffusion", "negative eigenvalue")]
    [InlineData("--velocity 1;1 --source sqrt(0.5-t)", "--source", "t = 0.5")]
    [InlineData("--map x+t;y", "--map", "cannot move")]
    [InlineData("--map x*(1-x);y", "--map", "map")]
    [InlineData("--map x;y*(1+x) --periodic --velocity 1;1", "--map", "shifted copy")]
    [InlineData("--boundary xmin=periodic --boundary xmax=outflow", "--boundary", "xmax is not")]
    [InlineData("--boundary zmin=outflow", "--boundary", "zmin")]
    [InlineData("--over-integration 8", "--over-integration", "0 to 7")]
    [InlineData("--end-time -1", "--end-time", "at least 0")]
    [InlineData("--end-time 1e12", "--end-time", "steps")]
    [InlineData("--time-step 0", "--time-step", "above 0")]
    [InlineData("--integrator rk4", "--integrator", "rk3")]
    [InlineData("--case step-13", "--case", "step-12")]
    [InlineData("--steady --source t --reaction 1", "--source", "t")]
    [InlineData("--steady --periodic --diffusion 1", "--steady", "not unique")]
    public void BadInputIsRefusedByName(string options, string option, string cause) =>
        Outcome.Of($"{Small} {options}").AssertRefused(option, cause);

    [Theory]
    [InlineData($"{Small} --steady")]
    [InlineData(Outcome.Small)]
    public void ASeriesIsRefusedWhereThereIsOneSolution(string command)
    {
        Outcome.Of($"{command} --output", folder["u.pvd"]).AssertRefused("--output", "time series");
        Assert.Empty(folder.Names);
    }

    [Fact]
    public void ABlowUpFailsTheRunAndNamesTheStep()
    {
        var outcome = Outcome.Of($"{Small} --integrator euler --time-step 1 --end-time 100 --json");
        Assert.Equal((1, "False"), (outcome.Status, outcome.Text("converged")));
        Assert.Matches(@"(?s)warning: Euler.*error: the solution blew up at step \d+ of 100", outcome.Error);
    }

    [Fact]
    public void ASeriesListsItsFramesAndChangesNoBit()
    {
        const string Ramp = $"{Small} --velocity 1;0 --map x+y/2;y --exact x-t --time-step 0.02";
        var outcome = Outcome.Solved($"{Ramp} --frames 2 --output", folder["a&b.pvd"]);
        Assert.Equal(Outcome.Solved(Ramp).Text("checksum"), outcome.Text("checksum"));
        var frames = XDocument.Load(folder["a&b.pvd"]).Descendants("DataSet")
            .Select(frame => (Time: (double)frame.Attribute("timestep")!, File: (string)frame.Attribute("file")!)).ToList();
        Assert.Equal([(0, "a&b_0000.vtu"), (0.5, "a&b_0001.vtu"), (1, "a&b_0002.vtu")], frames);
        foreach (var (frame, mesh) in frames.Zip(PythonReader.Meshio([.. frames.Select(frame => folder[frame.File])])))
        {
            double[] xs = [.. mesh.GetProperty("points").EnumerateArray().Select(point => point[0].GetDouble())];
            Assert.Equal(1.5, xs.Max(), 1e-12);
            Assert.All(xs.Zip(mesh.GetProperty("u").Numbers()), point => Assert.Equal(point.First - frame.Time, point.Second, 1e-12));
        }
    }

    [Fact]
    public void ThePlacementChoosesBetweenSweepsAndTheFusedOrderInWhichTilesRunAhead()
    {
        var sweeps = Traverse("--execution deferred --scheduler fork-join");
        var fused = Traverse("--execution immediate");
        Assert.Equal((fused.Checksum, 1, 0), sweeps);
        Assert.InRange(fused.Fused, 0.9, 1);

        // A lead of over three stages spans more than a whole step.
        Assert.InRange(fused.Lead, 4, int.MaxValue);
    }

    [Fact]
    public void TheBenchmarksMatrixIsTheSameOperator()
    {
        var outcome = Outcome.Solved("bench transport --degree 1 --cells 4 --assembled --repeat 1");
        PromisedNames.AssertKeys("bench transport", outcome);
        Assert.InRange(outcome.Number("assembled_difference"), 0, 1e-11);
        Assert.Equal(outcome.Number("apply_mdofs") * outcome.Number("flops_per_dof") / 1e3, outcome.Number("gflops"), 1e-9);
    }

    [Fact]
    public void TheRooflinePlacesTheKernels()
    {
        var outcome = Outcome.Solved("bench roofline --problem transport --degree 1 --cells 4 --output", folder["roof.svg"]);
        Assert.Empty(((string[])["projection", "flux", "residual", "inversion"])
            .Except(outcome.Json.GetProperty("kernels").EnumerateArray().Select(kernel => $"{kernel.GetProperty("kind")}")));
    }

    [Theory]
    [InlineData(0, null, "[------------------------] 0%, step 0 of 2,000")]
    [InlineData(500, 75, "[######------------------] 25%, step 500 of 2,000, 1 min 15 s left")]
    [InlineData(1000, 93_720, "[############------------] 50%, step 1,000 of 2,000, 26 h 2 min left")]
    public void TheProgressBarShowsTheTimeLeft(long done, int? seconds, string text) =>
        Assert.Equal(text, ProgressBar.Text("step", done, 2000, seconds is { } left ? TimeSpan.FromSeconds(left) : null));

    /// <summary>The most stages between two tiles, and the share of updates that the same tile's next projection follows at once.</summary>
    private (string Checksum, int Lead, double Fused) Traverse(string options)
    {
        var outcome =
            Outcome.Solved($"solve transport --case step-12 --end-time 0.3 --tile 27 --workers 1 {options} --trace", folder["t.json"]);
        var tasks = JsonElement.Parse(File.ReadAllBytes(folder["t.json"])).GetProperty("traceEvents").EnumerateArray()
            .Where(item => item.GetProperty("ph").GetString() == "X" && item.TryGetProperty("cat", out _))
            .Where(item => item.GetProperty("args").TryGetProperty("tile", out _))
            .OrderBy(item => item.GetProperty("ts").GetDouble())
            .Select(item => (Kind: $"{item.GetProperty("cat")}", Tile: item.GetProperty("args").GetProperty("tile").GetInt32())).ToList();
        int[] stages = new int[(int)outcome.Number("tiles")];
        int lead = 0, fused = 0;
        foreach (var (task, next) in tasks.Zip(tasks.Skip(1)).Where(pair => pair.First.Kind == "inversion"))
        {
            stages[task.Tile]++;
            lead = Math.Max(lead, stages.Max() - stages.Min());
            fused += next == ("projection", task.Tile) ? 1 : 0;
        }

        return (outcome.Text("checksum"), lead, (double)fused / stages.Sum());
    }
}
