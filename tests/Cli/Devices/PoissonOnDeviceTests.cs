using CsCheck;
using TaskSolver.Solvers.Poisson;
using static TaskSolver.Tests.Devices.TestKernels;
using static TaskSolver.Tests.Runtime.Harness;

namespace TaskSolver.Tests.Devices;

public sealed class PoissonOnDeviceTests
{
    [Fact]
    public void EveryDegreeAndBasisGivesTheNumbersOfTheCpuOnAnyTiles()
    {
        using TaskRuntime host = new(), device = new(OnSimulator);
        var shapes =
            Gen.Select(Gen.Int[2, 4].Array[3], Gen.Int[1, 20], Gen.Int[0, 2].Select(step => 128 << step), Gen.Enum<BlockInverse>());
        var random = new PCG(1, 3);
        foreach (var (degree, isNodal) in Enumerable.Range(1, 8).SelectMany(degree => new[] { (degree, false), (degree, true) }))
        {
            var (cells, tile, bits, blocks) = shapes.Generate(random, null, out _);
            var problem = new PoissonProblem
            {
                Degree = degree,
                Cells = cells[..(degree < 4 ? 3 : 2)],
                Diffusion = isNodal ? "1+x*y" : "2",
                Boundaries = new Dictionary<string, BoundaryCondition> { ["ymax"] = new(BoundaryType.Neumann) },
            };
            var options = new PoissonOptions { TileCells = tile, VectorBits = bits, Blocks = isNodal ? blocks : BlockInverse.Tensor };
            var check = new DeviceChecks.Check("", 0, problem, options);
            Assert.InRange(DeviceChecks.Difference(check.Compute(host, TestToken), check.Compute(device, TestToken)), 0, 1e-4);
        }
    }

    [Theory]
    [InlineData(BlockInverse.Tensor)]
    [InlineData(BlockInverse.Recompute)]
    public void ACoefficientForEachAxisGivesTheNumbersOfTheCpu(BlockInverse blocks)
    {
        using TaskRuntime host = new(), device = new(OnSimulator);
        var problem = new PoissonProblem { Degree = 2, Cells = [4, 3], Diffusion = "if(x < 0.4, 1, 30)" };

        var check = new DeviceChecks.Check("", 0, problem, new PoissonOptions { TileCells = 6, Blocks = blocks });

        Assert.InRange(DeviceChecks.Difference(check.Compute(host, TestToken), check.Compute(device, TestToken)), 0, 1e-9);
    }

    [Theory]
    [InlineData(BlockInverse.Tensor, 4)]
    [InlineData(BlockInverse.Dense, 2)]
    [InlineData(BlockInverse.Recompute, 2)]
    public void NoVolumeDataCrossesInAnIteration(BlockInverse blocks, int degree)
    {
        using var runtime = new TaskRuntime(OnSimulator);
        var problem = new PoissonProblem { Dimension = 2, Degree = degree, Cells = [8] };
        using var solver = new PoissonSolver(runtime, problem, new PoissonOptions { Blocks = blocks, TileCells = 16 }, TestToken);
        var totals = new List<(long Up, long Down)>();
        solver.Solve(new SolveOptions
        {
            OnIteration = (_, _) => totals.Add((runtime.DeviceUsage!.BytesUploaded, runtime.DeviceUsage.BytesDownloaded)),
        }, TestToken);

        // The two totals of three sums come down for the host to look at, and go up again.
        const int Totals = 3 * 2 * sizeof(double);
        Assert.True(totals.Count > 3);
        Assert.All(totals.Zip(totals.Skip(1), (before, after) => (after.Up - before.Up, after.Down - before.Down)),
            moved => Assert.Equal((Totals, Totals), moved));
    }

    [Fact]
    public void TheBitsDoNotDependOnTheSchedule()
    {
        (string Scheduler, string Placement, int Workers)[] schedules =
            [("dataflow", "hybrid", 2), ("serial", "immediate", 1), ("random", "deferred", 3), ("planned", "hybrid", 3)];
        Assert.Single(schedules.Select(schedule =>
        {
            using var runtime = new TaskRuntime(OnSimulator with
            {
                Scheduler = SchedulerNamed(schedule.Scheduler),
                Placement = PlacementNamed(schedule.Placement),
                Workers = schedule.Workers,
            });
            var problem = new PoissonProblem { Dimension = 2, Degree = 2, Cells = [24] };
            using var solver = new PoissonSolver(runtime, problem, new PoissonOptions { TileCells = 32 }, TestToken);
            Assert.True(solver.Solve(null, TestToken).Converged);
            return solver.Checksum(TestToken);
        }).Distinct());
    }
}
