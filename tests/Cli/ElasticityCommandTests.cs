using TaskSolver.Tests.Solvers.Meshes;

namespace TaskSolver.Tests.Cli;

public sealed class ElasticityCommandTests
{
    private const string Free = "--boundary xmax=neumann --boundary ymin=neumann --boundary ymax=neumann --boundary zmin=neumann "
        + "--boundary zmax=neumann";

    private static readonly string Examples = Path.Combine(AppContext.BaseDirectory, "examples", "elasticity");

    [Theory]
    [InlineData("manufactured", "--cells 4", "l2_error", 3.7476e-3)]
    [InlineData("incompressible", "--cells 4", "l2_error", 1.7124e-2)]
    [InlineData("beam", "", "xmax", -0.2414)]
    [InlineData("tripod", "--degree 1", "top", -1.241e-2)]
    public void EveryExampleSolves(string name, string options, string key, double expected)
    {
        var outcome = Outcome.Solved($"solve {options}", Path.Combine(Examples, $"{name}.toml"));
        Assert.Equal("", outcome.Error);
        Assert.InRange(outcome.Number("iterations"), 1, 45);
        double value = key == "l2_error" ? outcome.Number(key) : outcome.Json.GetProperty("boundary_mean").GetProperty(key)[2].GetDouble();
        Assert.Equal(expected, value, 0.005 * Math.Abs(expected));
    }

    /// <summary>A unit cube weighs 1, and its support takes all of that only if the other faces are free.</summary>
    [Theory]
    [InlineData("--boundary xmin=dirichlet:0", 1, "elsewhere free")]
    [InlineData("--boundary xmin=dirichlet --mu 2 --boundary xmax=pressure:0", 1, "as a demonstration")]
    [InlineData("--boundary xmin=dirichlet:0;0;1e6", 0, "elsewhere free")]
    [InlineData("--boundary xmin=dirichlet:0;0;1e6 --boundary zmax=pressure:x", 0.5, "zmax pressure x")]
    [InlineData("--boundary xmin=dirichlet:0 --dirichlet 0 --source 0", 0, "elsewhere displacement 0")]
    [InlineData("--boundary xmin=dirichlet --exact 0;0;x", -1, "elsewhere displacement from the exact solution")]
    public void TheDefaultsFollowWhatIsGiven(string options, double reaction, string summary)
    {
        string command = $"solve elasticity --cells 1 --degree 1 {options}";
        Assert.Equal(reaction, Outcome.Solved(command).Json.GetProperty("boundary_force").GetProperty("xmin")[2].GetDouble(), 1e-6);
        Assert.Contains(summary, Outcome.Of(command).Output);
    }

    [Fact]
    public void AProbeHasTheFieldsOfTheOutput()
    {
        var probe = Outcome.Solved("solve elasticity --cells 1 --degree 1 --mu 2 --lambda 3 --exact 5+x+2*y;4*z-2*y;6*x --probe 0.5;0.25;1")
            .Json.GetProperty("probes")[0];
        AssertField("displacement", 6, 3.5, 3);
        AssertField("postprocessed_displacement", 6, 3.5, 3);
        AssertField("strain", 1, -2, 0, 1, 2, 3);
        AssertField("stress", 1, -11, -3, 4, 8, 12);
        Assert.Equal(28, probe.GetProperty("von_mises").GetDouble(), 1e-5);
        Assert.Equal((2, 3), (probe.GetProperty("mu").GetDouble(), probe.GetProperty("lambda").GetDouble()));

        void AssertField(string name, params double[] expected) =>
            Assert.All(expected, (value, at) => Assert.Equal(value, probe.GetProperty(name)[at].GetDouble(), 1e-5));
    }

    /// <summary>Euler and Bernoulli give FL³/3EI = 1.</summary>
    [Fact]
    public void ASlenderBoxGetsCellsOnWhichItConverges()
    {
        var outcome = Outcome.Solved("solve elasticity --domain 0,50;0,1;0,1 --degree 1 --young 5e5 --poisson 0 --boundary xmin=dirichlet "
            + "--boundary xmax=neumann:0;0;1");
        Assert.Equal([128, 2, 2], outcome.Json.GetProperty("cells_per_axis").EnumerateArray().Select(count => count.GetInt32()));
        Assert.Equal(1, outcome.Json.GetProperty("boundary_mean").GetProperty("xmax")[2].GetDouble(), 0.005);
    }

    /// <summary>Nothing but the coarse solve's load orders the two, so a device can take the step while a core solves.</summary>
    [Fact]
    public void EveryTileIsSmoothedWithoutWaitingForTheCoarseSolve()
    {
        using var folder = new ScratchFolder();
        Outcome.Solved("solve elasticity --cells 2 --degree 1 --tile 16 --tolerance 0.1 --trace", folder["run.json"]);
        var events = System.Text.Json.Nodes.JsonNode.Parse(File.ReadAllText(folder["run.json"]))!["traceEvents"]!.AsArray();
        var tasks = events.Where(each => (string?)each!["ph"] == "X" && each["args"]?["id"] is not null)
            .Select(each => (Kind: (string)each!["cat"]!, Id: (int)each["args"]!["id"]!, Level: (int)each["args"]!["level"]!,
                After: each["args"]!["dependencies"]!.AsArray().Select(id => (int)id!).ToArray())).OrderBy(task => task.Id).ToList();
        var coarse = tasks.Where(task => task.Kind == "inversion").MaxBy(task => task.Level);
        var waiting = new HashSet<int> { coarse.Id };
        var later = tasks.FindAll(task => task.Id > coarse.Id);
        foreach (var task in later.Where(task => task.After.Any(waiting.Contains)))
            waiting.Add(task.Id);
        var steps = later.Where(task => task is { Kind: "inversion", Level: 0 }).Take(4).Select(task => waiting.Contains(task.Id));
        Assert.Equal([false, false, false, true], steps);
    }

    [Fact]
    public void AMaterialCanBeGivenInEveryForm()
    {
        using var folder = new ScratchFolder();
        File.Copy(GmshTests.Sample("block-msh41-bin.msh"), folder["block.msh"]);
        string file = folder.Write("case.toml", """
            problem = "elasticity"
            mesh = "block.msh"
            degree = 1
            mu = 7
            boundary = { 12 = "neumann:0; 1; 0" }
            """);
        string[] forms =
        [
            "--mu 2 --lambda 2", "--young 5 --poisson 0.25", "--region-material all=young:5,poisson:0.25",
            "--region-material 23=mu:2,lambda:2",
        ];
        string table = folder.Write("table.toml", File.ReadAllText(file) + "\n[region-material]\nall = { young = 5, poisson = 0.25 }");
        string expected = Outcome.Solved("solve", table).Text("checksum");
        Assert.All(forms, form => Assert.Equal(expected, Outcome.Solved($"solve {form}", file).Text("checksum")));
        Assert.NotEqual(expected, Outcome.Solved("solve", file).Text("checksum"));
    }

    [Theory]
    [InlineData("--degree 7", "--degree must be from 0 to 6")]
    [InlineData("--degree 0 --boundary xmin=dirichlet", "Use degree 1 or more")]
    [InlineData("--mu 0", "--mu must be positive")]
    [InlineData("--mu 3 --lambda -2", "bulk modulus")]
    [InlineData("--lambda 1e13", "at most 1e12 times mu")]
    [InlineData("--young -1", "--young: Young's modulus must be positive")]
    [InlineData("--poisson 0.5", "take 0.499999")]
    [InlineData("--poisson -1", "above -1 and below 0.5")]
    [InlineData("--mu 1 --poisson 0.3", "either mu and lambda, or young and poisson")]
    [InlineData("--region-material a=mu:1", "either mu and lambda")]
    [InlineData("--region-material a=mu:1,lamda:2", "Did you mean 'lambda'?")]
    [InlineData("--region-material a=mu:-1,lambda:2", "mu in a must be positive")]
    [InlineData("--region-material a=mu:1,lambda:2", "The mesh has none")]
    [InlineData("--source 1", "--source: the source needs 3 components")]
    [InlineData("--source 0;0;1/(x-x)", "must be finite")]
    [InlineData("--boundary xmax=neumann:1;2", "the traction on xmax needs 3 components")]
    [InlineData("--boundary xmin=neumann " + Free, "nothing holds the body")]
    [InlineData("--boundary xmax=pressure", "a pressure needs a value")]
    [InlineData("--boundary xmax=pressure:1 --boundary-operator gradient", "the stress operator")]
    [InlineData("--coarse-dofs 5", "--coarse-dofs must be from 6")]
    [InlineData("--young 1e-60", "--young: Young's modulus must be from")]
    [InlineData("--tau k", "Choose from: h, p, mu")]
    [InlineData("--dim 2", "needs a mesh of tetrahedra")]
    [InlineData("--refinements 9", "of memory")]
    public void BadInputIsRefusedWithItsCause(string options, string message) =>
        Outcome.Of($"solve elasticity --cells 2 {options}").AssertRefused(message);
}
