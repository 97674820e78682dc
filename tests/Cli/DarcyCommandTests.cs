using TaskSolver.Tests.Solvers.Meshes;

namespace TaskSolver.Tests.Cli;

public sealed class DarcyCommandTests
{
    private static readonly string Examples = Path.Combine(AppContext.BaseDirectory, "examples", "darcy");

    [Theory]
    [InlineData("1-square", 7)]
    [InlineData("2-holes", 14)]
    [InlineData("3-disc", 12)]
    [InlineData("4-jumps", 25)]
    [InlineData("5-channels", 60)]
    [InlineData("6-two-methods", 20)]
    public void EveryExampleSolves(string name, int mostIterations)
    {
        var outcome = Outcome.Solved("solve", Path.Combine(Examples, $"{name}.toml"));
        Assert.Empty(outcome.Error);
        Assert.InRange(outcome.Number("iterations"), 1, mostIterations);
    }

    [Fact]
    public void ACaseFileNamesGroupsAndTheResultGivesTheirFlows()
    {
        using var folder = new ScratchFolder();
        File.Copy(GmshTests.Sample("plate-order2-parametric.msh"), folder["plate.msh"]);
        var outcome = Outcome.Solved("solve", folder.Write("case.toml", """
            problem = "darcy"
            mesh = "plate.msh"
            source = 0
            region-diffusion = { sand = [[3, 0], [0, 1]], 22 = "3; 7" }
            region-method = { clay = "iipg-h" }
            boundary = { "Inlet side" = "dirichlet:1", unnamed = "neumann" }
            """));
        var flows = outcome.Json.GetProperty("boundary_flux");
        Assert.Equal(1.5, flows.GetProperty("12").GetDouble(), 1e-6);
        Assert.Equal(-1.5, flows.GetProperty("Inlet side").GetDouble(), 1e-6);
        Assert.Equal("gmres", outcome.Text("krylov"));
        Assert.Contains("higher order", outcome.Error);
    }

    [Theory]
    [InlineData("--degree 11", "--degree must be from 0 to 10")]
    [InlineData("--degree 0 --method sipg-h", "start at degree 1")]
    [InlineData("--method nipg-h --krylov cg", "need symmetry")]
    [InlineData("--method sipg-h --tau 0.1/h", "--tau is too small")]
    [InlineData("--tau x", "Choose from: h, p, k")]
    [InlineData("--tau 1-p", "--tau must be positive")]
    [InlineData("--diffusion x-0.5", "--diffusion: the diffusion must be positive")]
    [InlineData("--diffusion 1;2;2;1", "symmetric and positive definite")]
    [InlineData("--diffusion 1;1;1", "1, 2 or 4 components")]
    [InlineData("--diffusion 1 --diffusion-file k.txt", "not both")]
    [InlineData("--diffusion-file absent.txt", "no such file")]
    [InlineData("--diffusion-file /dev/stdin --processes 2", "cannot be a pipe")]
    [InlineData("--region-method rock=rt-h", "The mesh has none")]
    [InlineData("--boundary left=neumann", "Choose from: xmin, xmax, ymin, ymax")]
    [InlineData("--boundary xmin=neumann --boundary xmax=neumann --boundary ymin=neumann --boundary ymax=neumann", "up to a constant")]
    [InlineData("--split six --dim 2", "split into two")]
    [InlineData("--refinements 14", "of memory")]
    [InlineData("--refinements -1", "cannot be -1")]
    [InlineData("--smoother fsai --damping 0.5", "only block-jacobi")]
    [InlineData("--mesh a.msh", "takes no dim, cells")]
    public void BadInputIsRefusedWithItsCause(string options, string message) =>
        Outcome.Of($"solve darcy --cells 3 {options}").AssertRefused(message);

    [Theory]
    [InlineData("outlet", "Choose from: Inlet side (11), 12, fault (13), unnamed.")]
    [InlineData("fault", "no facet on the boundary")]
    public void AWrongGroupIsRefused(string name, string message) =>
        Outcome.Of($"solve darcy --boundary {name}=neumann --mesh", GmshTests.Sample("plate-msh22.msh")).AssertRefused(message);
}
