using CsCheck;
using TaskSolver.Solvers.Poisson;
using TaskSolver.Tests.Devices;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Solvers.Poisson;

public sealed class SemiCoarseningTests
{
    private static Dictionary<string, BoundaryCondition> Insulated =>
        new() { ["ymin"] = new(BoundaryType.Neumann), ["ymax"] = new(BoundaryType.Neumann) };

    internal static PoissonProblem Thin(int[] cells, double[] lengths) => new()
    {
        Degree = 2,
        Cells = cells,
        Domain = [.. lengths.Select(length => new Interval(0, length))],
        Exact = "1+x/100*y-(y/100)^2+(x/100)^2",
    };

    [Theory]
    [InlineData(new[] { 6, 6, 9 }, new double[] { 100, 100, 1 }, "1", false)]
    [InlineData(new[] { 6, 7, 8 }, new double[] { 100, 1, 1 }, "1", true)]
    [InlineData(new[] { 8, 5, 5 }, new double[] { 1, 10, 100 }, "2+x", true)]
    [InlineData(new[] { 5, 37 }, new double[] { 100, 1 }, "1+y", true)]
    public void AQuadraticOnThinCellsIsFoundInFewPlainIterations(int[] cells, double[] lengths, string diffusion, bool isInsulated)
    {
        using var runtime = new TaskRuntime(new() { Workers = 2 });
        using var solver = new PoissonSolver(runtime, Thin(cells, lengths) with
        {
            Diffusion = diffusion,
            Boundaries = isInsulated ? Insulated : [],
        }, null, TestToken);

        var result = solver.Solve(new SolveOptions { Tolerance = 1e-11 }, TestToken);

        Assert.InRange(solver.Plan.Smoothing.Grids.Count, 4, 8);
        Assert.InRange(solver.Plan.Smoothing.Stretch.Given, 1, 4);
        Assert.InRange(result.Iterations, 1, 14);
        Assert.InRange(solver.L2Error(TestToken), 0, 1e-6);
    }

    [Fact]
    public void LayersOfHighContrastKeepTheirStacks()
    {
        using var runtime = new TaskRuntime(new() { Workers = 2 });
        var layered = Thin([16, 16], [100, 1]) with { Exact = null, Source = 1, Diffusion = "if(sin(8*pi*y) > 0, 1e-4, 1)" };
        using var solver = new PoissonSolver(runtime, layered with { Boundaries = Insulated }, null, TestToken);

        Assert.True(solver.Plan.HasStacks);
        Assert.InRange(solver.Solve(null, TestToken).Iterations, 1, 14);
    }

    [Fact]
    public void AveragingKeepsConstantsAndTheTotal() => Gen.Int[1, 500].Sample(sources =>
    {
        int targets = (sources + 1) / 2;
        var entries = SemiCoarsening.Averaging(sources, targets).ToList();
        Assert.All(entries.GroupBy(entry => entry.Target), row => Assert.Equal(1, row.Sum(entry => entry.Weight), 1e-12));
        Assert.All(entries.GroupBy(entry => entry.Source),
            column => Assert.Equal((double)targets / sources, column.Sum(entry => entry.Weight), 1e-12));
        Assert.InRange(entries.CountBy(entry => entry.Target).Max(row => row.Value), 1, 3);
    }, seed: "0000000000o1", iter: 50);
}

internal static class SemiCoarseningSamples
{
    public static IEnumerable<DeviceSample> Samples =>
        from diffusion in (string[])["1", "2+y"]
        let check = new DeviceChecks.Check("", 0, SemiCoarseningTests.Thin([3, 7], [5, 1]) with { Exact = null, Diffusion = diffusion },
            new PoissonOptions { TileCells = 8 })
        select new DeviceSample($"poisson, semi-coarsened, K = {diffusion}", 2e-5, runtime => check.Compute(runtime));
}
