using System.Xml.Linq;
using TaskSolver.Tests.Solvers.Meshes;

namespace TaskSolver.Tests.Cli;

public sealed class ConvergenceTests
{
    [Theory]
    [InlineData("poisson --dim 2 --cells 16x12 --exact sin(x+2*y)", 12, 48, 192)]
    [InlineData("transport --cells 12 --steady --velocity 1;2 --exact sin(x+2*y)", 9, 36, 144)]
    [InlineData("transport --cells 8 --end-time 0.1 --velocity 1;2 --exact sin(x+2*y-t)", 4, 16, 64)]
    [InlineData("darcy --cells 6 --refinements 1 --method rt-h --exact sin(x+2*y)", 9, 36, 144)]
    [InlineData("elasticity --cells 2 --exact sin(y);sin(z);sin(x+y)", 6, 48)]
    public void EveryProblemShowsItsOrders(string problem, params int[] cells)
    {
        var outcome = Outcome.Solved($"solve {problem} --degree 2 --convergence --tolerance 1e-11");
        var runs = outcome.Json.GetProperty("convergence").EnumerateArray().ToList();
        Assert.Equal([.. cells, .. cells], runs.Select(run => run.GetProperty("cells").GetInt32()));
        Assert.Equal(2, runs[cells.Length - 1].GetProperty("l2_order").GetDouble(), 0.3);
        Assert.Equal(3, runs[^1].GetProperty("l2_order").GetDouble(), 0.3);
        Assert.Equal("", runs[cells.Length].GetProperty("l2_order").ToString());

        double error = outcome.Number("l2_error"), seconds = runs[^1].GetProperty("seconds").GetDouble();
        Assert.Equal(error, runs[^1].GetProperty("l2_error").GetDouble());
        Assert.Equal(-Math.Log10(error * seconds), runs[^1].GetProperty("digits_of_efficacy").GetDouble(), 1e-12);
        Assert.Equal(outcome.Number("dofs") / seconds, runs[^1].GetProperty("dofs_per_second").GetDouble());
    }

    [Fact]
    public void AMeshFromAFileIsRefinedAndThePlotsHaveALineForEachDegree()
    {
        using var folder = new ScratchFolder();
        var outcome = Outcome.Of("solve darcy --exact exp(x*y) --convergence-degrees 3,1 --mesh", GmshTests.Sample("plate-msh41.msh"),
            "--convergence-plot", folder["tas.svg"]);
        Assert.Equal((0, ""), (outcome.Status, outcome.Error));
        Assert.Matches(@"degree +cells +L2 error \(order\) +postprocessed +flux\s+1 +\d+ +\S+ +\S+ +\S+\s+1 +\d+ +\S+ \(\d\.\d\d\)",
            outcome.Output);
        Assert.Contains("digits of efficacy", outcome.Output);
        var labels = XDocument.Load(folder["tas.svg"]).Descendants().Select(element => element.Value).ToList();
        Assert.All(["Degree 1", "Degree 3"], name => Assert.Equal(4, labels.Count(label => label == name)));
    }

    [Theory]
    [InlineData("--convergence", "--convergence: a convergence study measures errors, so it needs --exact")]
    [InlineData("--exact x --convergence-meshes 1", "from 2 to 12")]
    [InlineData("--exact x --convergence-degrees 0,1", "--convergence-degrees: degree must be from 1 to 8")]
    [InlineData("--exact x --convergence-plot a.png", "must end in .svg")]
    public void BadInputIsRefusedWithItsCause(string options, string message) =>
        Outcome.Of($"{Outcome.Small} {options}").AssertRefused(message);
}
